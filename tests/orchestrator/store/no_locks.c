/* Preloaded, it makes folders named no-locks answer as a file system without locks does. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int refuses(int file) {
  char link[64], path[4096] = {0};
  snprintf(link, sizeof link, "/proc/self/fd/%d", file);
  if (readlink(link, path, sizeof path - 1) < 0 || !strstr(path, "/no-locks/")) return 0;
  errno = atoi(getenv("NO_LOCKS_ERRNO"));
  return 1;
}

#define REAL(name) ((int (*)(int, int, ...))dlsym(RTLD_NEXT, name))

int flock(int file, int how) { return refuses(file) ? -1 : REAL("flock")(file, how); }

int fcntl64(int file, int command, ...) {
  va_list rest;
  va_start(rest, command);
  void *argument = va_arg(rest, void *);
  va_end(rest);
  int locking = command == F_SETLK || command == F_SETLKW || command == F_GETLK;
  return locking && refuses(file) ? -1 : REAL("fcntl64")(file, command, argument);
}
