"""The site that `make docs` builds."""

import functools
import http.server
import subprocess
import sys
import threading
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup

import fairbandit
import fairbandit.toolkit
from tests.browser import open_page
from tests.manual import DOCS

pytestmark = pytest.mark.xdist_group("site")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    command = sys.executable, "-m", "sphinx", "--quiet", "--fail-on-warning", DOCS, folder
    built = subprocess.run(command, capture_output=True, text=True)
    assert (built.returncode, built.stdout + built.stderr) == (0, "")
    return folder


@pytest.fixture(scope="module")
def pages(site):
    return {f: BeautifulSoup(f.read_text("utf-8"), "html.parser") for f in site.rglob("*.html")}


def test_every_link_leads_to_its_place_and_nothing_is_loaded_from_elsewhere(pages):
    places = {file: {tag["id"] for tag in page.select("[id]")} for file, page in pages.items()}
    for file, page in pages.items():
        for tag in page.select("a[href], link[href], [src]"):
            url = urlsplit(tag.get("href") or tag["src"])
            if url.scheme or url.netloc:
                assert tag.name == "a", (file, tag)
                continue
            target = (file.parent / unquote(url.path)).resolve() if url.path else file
            assert target.is_file(), (file, tag)
            assert not url.fragment or unquote(url.fragment) in places[target], (file, tag)


def test_the_reference_has_every_public_name(pages):
    documented = {tag["id"] for page in pages.values() for tag in page.select("dt.sig[id]")}
    names = {f"fairbandit.{name}" for name in fairbandit.__all__ if name != "toolkit"}
    only_there = set(fairbandit.toolkit.__all__) - set(fairbandit.__all__)
    assert (names | {f"fairbandit.toolkit.{name}" for name in only_there}) - documented == set()


def test_the_site_has_no_path_of_the_machine_that_built_it(pages):
    assert [file for file, page in pages.items() if str(DOCS.parent) in str(page)] == []


@pytest.mark.system
def test_a_browser_finds_a_word_and_shows_equations(site):
    files = functools.partial(http.server.SimpleHTTPRequestHandler, directory=site)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), files) as server, open_page() as page:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            page.goto(f"http://127.0.0.1:{server.server_port}/index.html")
            page.fill("input.sidebar-search", "curiosity")
            page.press("input.sidebar-search", "Enter")
            page.click("#search-results a[href^='policies.html']")
            top, bottom = (
                page.locator("div.math mfrac").first.locator("> *").nth(part).bounding_box()
                for part in (0, 1)
            )
            assert top["y"] + top["height"] <= bottom["y"] + 1
            assert page.blocked == []
        finally:
            server.shutdown()
