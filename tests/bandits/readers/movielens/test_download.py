"""Every test names a server of its own, on loopback."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from rich.progress import Progress

from bandits.base.errors import InputError
from bandits.instances import read_instance
from bandits.readers import limits
from tests.bandits.readers.movielens.samples import MEANS, layout, zipped

ZIP = zipped(layout("1m"))


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        status, length, body = self.server.answer
        self.server.requests += 1
        self.send_response(status)
        if length is not None:
            self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(cache, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.answer, server.requests = (200, len(ZIP), ZIP), 0
        server.url = f"http://127.0.0.1:{server.server_port}/ml-1m.zip"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def fetch(server, **options):
    return read_instance("movielens", url=server.url, download=True, **options)


def files_in(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


def test_without_a_request_it_is_only_offered(server):
    with pytest.raises(InputError, match=r"(?s)instance\.download=true.*terms.*commercial"):
        read_instance("movielens", url=server.url)
    assert server.requests == 0


def test_a_path_needs_no_download(server, saved):
    assert fetch(server, path=saved(ZIP, "mine.zip")).name == "mine.zip"
    assert server.requests == 0


def test_it_is_fetched_once_with_the_terms_and_a_bar(server, capsys):
    assert fetch(server).means.tolist() == MEANS
    out, err = capsys.readouterr()
    assert out == ""
    assert "commercial use" in err
    assert "100%" in err
    assert (fetch(server).name, server.requests) == ("ml-1m.zip", 1)


def test_a_damaged_copy_is_fetched_again(server, cache):
    fetch(server)
    next(cache.rglob("ml-1m.zip")).write_bytes(ZIP[:100])
    assert (fetch(server).means.tolist(), server.requests) == (MEANS, 2)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((404, 0, b""), "404"),
        ((200, len(ZIP), ZIP[:100]), "broke off after 100"),
        ((200, None, ZIP[:100]), "cut short"),
        ((200, 14, b"<p>Sign in</p>"), "not a zip"),
        ((200, 10**12, b""), "too large"),
        ((200, None, ZIP * 20), "too large"),
    ],
    ids=["absent", "broken off", "cut", "a page", "huge", "endless"],
)
def test_a_failed_download_leaves_nothing(server, cache, monkeypatch, answer, message):
    monkeypatch.setattr(limits, "MAX_BYTES", 10 * len(ZIP))
    server.answer = answer
    with pytest.raises(InputError, match=f"{message}.*Nothing was kept"):
        fetch(server)
    assert files_in(cache) == []


def test_an_interrupted_download_leaves_nothing(server, cache, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Progress, "advance", interrupt)
    with pytest.raises(KeyboardInterrupt):
        fetch(server)
    assert files_in(cache) == []


def test_only_the_web_is_fetched_from(saved):
    with pytest.raises(InputError, match=r"instance\.path"):
        read_instance("movielens", url=saved(ZIP, "ml.zip").as_uri(), download=True)
