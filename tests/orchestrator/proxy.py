"""A reverse proxy on loopback, in front of a test's own server, that fails when it is told to."""

import http.client
import threading
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

HANG_UP = 0


class Fault(NamedTuple):
    status: int
    passed_on: bool = False  # the server did the work, and its answer is lost


class _Handler(BaseHTTPRequestHandler):
    def answer(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        fault = self.server.fault(self.path, body)
        if fault is None or fault.passed_on:
            with closing(http.client.HTTPConnection(self.server.behind)) as server:
                server.request(self.command, self.path, body, dict(self.headers))
                reply = server.getresponse()
                status, content = reply.status, reply.read()
        if fault is not None:
            status, content = fault.status, b"<html>\n<title>the proxy's own page</title></html>"
        if status != HANG_UP:
            self.send_response(status)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content)

    do_GET = do_POST = do_PUT = do_PATCH = do_DELETE = answer

    def log_message(self, *_):
        return


@contextmanager
def proxy_for(address):
    """Its `fault` is called with each request's path and body, and gives a Fault or None."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as proxy:
        proxy.behind, proxy.fault = address.removeprefix("http://"), lambda path, body: None
        proxy.address = f"http://127.0.0.1:{proxy.server_port}"
        threading.Thread(target=proxy.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield proxy
        finally:
            proxy.shutdown()
