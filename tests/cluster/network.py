"""Machines made of Linux namespaces, on a network with no way out.

Each has its own addresses, host name, processes and disk. The namespaces have no names and hang
from a pipe, so nothing outlives the tests, however they end.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
import pytest

from bandits.compiler.code_folder import code_folder
from tests import commands

ROOT = Path(__file__).parents[2]
PACKAGES = ("bandits", "conf", "fairbandit", "hydra_plugins", "orchestrator")
_UNSHARE = ("unshare", "--net", "--uts", "--mount", "--pid", "--kill-child", "--mount-proc")


def require_namespaces():
    if sys.platform != "linux" or os.geteuid() != 0:
        pytest.skip("making network namespaces needs root on Linux")
    if missing := [
        tool for tool in ("ip", "nsenter", "ps", "unshare", "wget") if not shutil.which(tool)
    ]:
        pytest.skip(
            f"{', '.join(missing)} not installed (Debian: iproute2, procps, util-linux, wget)"
        )
    if subprocess.run([*_UNSHARE, "true"], capture_output=True).returncode:
        pytest.skip("this root may not make namespaces")


def _hold(script):
    """Runs `script` in new namespaces and keeps them. Returns the holder and its inner pid."""
    holder = subprocess.Popen(
        [*_UNSHARE, "sh", "-ec", f"{script}; echo ready; cat; true"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    )
    assert holder.stdout.readline() == b"ready\n"
    return holder, psutil.Process(holder.pid).children()[0].pid


def _ip(pid, *lines):
    batch = "\n".join(lines)
    subprocess.run(
        ["nsenter", "-t", str(pid), "-n", "ip", "-batch", "-"], input=batch, text=True, check=True
    )


class Network:
    def __init__(self):
        require_namespaces()
        self.folder = Path(tempfile.mkdtemp(prefix="fb-", dir="/tmp"))  # short, for sockets
        self.source = self.folder / "source"  # a copy, which edits to the checkout do not reach
        for package in PACKAGES:
            shutil.copytree(ROOT / package, self.source / package)
        (self.folder / "hosts").write_text("127.0.0.1 localhost\n")
        (self.folder / "resolv.conf").write_text("nameserver 127.0.0.1\n")
        self.machines = []
        self._holder, self.switch = _hold("ip link add name lan up type bridge")

    def machine(self, name, **environment):
        self.machines.append(Machine(self, name, len(self.machines) + 1, environment))
        return self.machines[-1]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for machine in self.machines:
            machine.power_off()
        self._holder.communicate()
        shutil.rmtree(self.folder)


class Machine:
    """Its disk is `disk` to the tests and `home` to itself. It sees no other, nor the checkout."""

    def __init__(self, network, name, number, environment):
        self.name, self.ip = name, f"10.77.0.{number}"
        self.disk, self.home = network.folder / name, network.folder
        self.label = f"{name} ({self.ip})"
        self._switch, self._port, self._started = network.switch, f"port{number}", []
        self.source = self.disk / f"code-of-{name}"
        shutil.copytree(network.source, self.source)
        if code_folder().is_dir():  # spares each machine a minute of compiling
            shutil.copytree(
                code_folder(),
                self.disk / ".cache/fairbandit/compiled" / code_folder().name,
                ignore=lambda _, names: [n for n in names if n.rpartition(".")[2].isdigit()],
            )
        with (network.folder / "hosts").open("a") as hosts:
            hosts.write(f"{self.ip} {name}\n")
        self.environment = {
            "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
            "LANG": "C.UTF-8",
            "HOME": self.home,
            "TMPDIR": self.home,
            "PYTHONPATH": self.home / self.source.name,
            **environment,
        }
        script = [
            f"echo {name} > /proc/sys/kernel/hostname",
            *(f"mount --bind {self.home / file} /etc/{file}" for file in ("hosts", "resolv.conf")),
            *(f"mount -t tmpfs none '{ROOT / package}'" for package in PACKAGES),
            f"mount --bind {self.disk} {self.home}",
        ]
        self._holder, self._init = _hold("; ".join(script))
        _ip(
            self._switch,
            f"link add name {self._port} type veth peer name eth0 netns {self._init}",
            f"link set {self._port} master lan up",
        )
        _ip(self._init, "link set lo up", f"addr add {self.ip}/24 dev eth0", "link set eth0 up")

    def start(self, *command, env=None, **options):
        """Runs in `home`, with none of the tests' own environment."""
        variables = {**self.environment, **(env or {})}
        settings = [f"{name}={value}" for name, value in variables.items() if value is not None]
        enter = ("nsenter", "-t", str(self._init), "-n", "-u", "-m", "-p")
        program = (*enter, "env", "-i", "-C", self.home, *settings)
        self._started.append(commands.start("/", *command, program=program, **options))
        return self._started[-1]

    def serve(self, *command, env=None):
        """As `start`, with the output in a file on the disk."""
        with (self.disk / f"service-{len(self._started)}.log").open("w") as log:
            return self.start(*command, env=env, stdout=log, stderr=log)

    def run(self, *command, status=0, env=None):
        return commands.finish(self.start(*command, env=env), status, timeout=240)

    def python(self, code):
        return self.run("python", "-c", code).stdout

    def answers(self, url):
        return self.run("wget", "-qO-", "--tries=1", url, status=None).status == 0

    def outside(self, path):
        """Where the tests find a file of this machine."""
        return self.disk / Path(path).relative_to(self.home)

    def processes(self):
        """The command lines of all that runs on it, by pid as the machine sees it."""
        lines = self.run("ps", "-eo", "pid=,args=").stdout.splitlines()
        return dict(line.split(maxsplit=1) for line in lines if "ps -eo" not in line)

    def received_bytes(self):
        lines = Path(f"/proc/{self._init}/net/dev").read_text().splitlines()
        return next(int(line.split(":")[1].split()[0]) for line in lines if "eth0:" in line)

    def tries_to_leave(self):
        """The kernel's count of sockets aimed off the network."""
        return self._counter("Ip:", "OutNoRoutes")

    def name_look_ups(self):
        """They go to a name server on loopback, where there is none."""
        return self._counter("Udp:", "NoPorts")

    def _counter(self, protocol, name):
        rows = map(str.split, Path(f"/proc/{self._init}/net/snmp").read_text().splitlines())
        names, values = (row for row in rows if row[0] == protocol)
        return int(values[names.index(name)])

    def unplug(self):
        """Packets vanish, and the machine is not told."""
        _ip(self._switch, f"link set {self._port} nomaster")

    def power_off(self):
        if self._holder.poll() is None:
            self._holder.communicate()  # its first process ends, and the kernel kills the rest
        for process in self._started:
            process.wait()
