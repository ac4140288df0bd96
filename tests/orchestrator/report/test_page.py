import shutil
import subprocess

import pandas as pd
import pytest
from playwright.sync_api import expect

from orchestrator.report import report_files, write_report, write_tables
from orchestrator.report.figures.catalogue import KINDS
from orchestrator.report.text import shorten
from tests.browser import open_page
from tests.orchestrator.report.shown import awkward_sweep, checked_numbers
from tests.orchestrator.report.sweeps import HOSTILE, hostile_sweep

pytestmark = pytest.mark.xdist_group("report page")


@pytest.fixture(scope="module")
def files():
    return report_files(hostile_sweep())


@pytest.mark.parametrize("width", [1280, 420])
@pytest.mark.system
def test_the_page_stands_alone_fits_the_window_and_keeps_names_as_text(files, tmp_path, width):
    (tmp_path / "report.html").write_bytes(files["report.html"])
    with open_page(width) as page:
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        page.goto((tmp_path / "report.html").as_uri())
        assert [url for url in asked if not url.startswith("data:")] == [page.url]
        widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
        assert len(widths) == sum(name.endswith(".png") for name in files) > 0
        assert min(widths) > 600
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.locator("main script, [onerror]").count() == 0
        assert page.inner_text("h1") == HOSTILE[0]
        ranking = page.inner_text("#table-standings")
        assert all(f"{name} (released)" in ranking for name in HOSTILE[:3])
        assert "1 of 5 cells failed" in page.inner_text("#failed")
        assert "NaN in round 7" in page.inner_text("#failed")


NAMES_IN_SIGHT = """frame => {
    const lost = [];
    for (const body of frame.querySelectorAll("tbody")) {
        const row = body.rows[body.rows.length - 1];
        row.scrollIntoView({block: "center"});
        frame.scrollLeft = frame.scrollWidth;
        const view = frame.getBoundingClientRect();
        const heading = body.rows[0].querySelector("span");
        for (const name of [heading, ...row.querySelectorAll(".name span")]) {
            const box = name.getBoundingClientRect();
            const inside = box.left >= view.left && box.right <= view.right
                && box.top >= view.top && box.bottom <= view.bottom + 1;
            if (!inside || name.scrollWidth > name.clientWidth + 1) lost.push(name.textContent);
        }
        if (row.cells[0].offsetWidth > 0.6 * view.width) lost.push("the numbers");
    }
    return lost;
}"""


@pytest.mark.system
def test_each_number_is_summary_csvs_or_marked_and_no_name_is_lost(monkeypatch, tmp_path):
    monkeypatch.setattr("orchestrator.report.page.plots_of", lambda grid: dict.fromkeys(KINDS, ()))
    with open_page() as page:
        for sweep in (awkward_sweep(), awkward_sweep(64, 1, [1000])):
            write_tables(sweep, tmp_path)
            summary = pd.read_csv(tmp_path / "summary.csv")
            assert len(summary) > 60
            rows = {
                (f"{cell.instance.name}, T = {cell.horizon:,}", cell.policy): summary.loc[
                    cell.index
                ]
                for cell in sweep.cells
            }
            write_report(sweep, tmp_path)
            page.goto((tmp_path / "report.html").as_uri())
            assert "cells failed" in page.inner_text("#failed")
            page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
            checked = {}
            for table in page.locator("table").all():
                name = table.get_attribute("id").removeprefix("table-")
                derived = page.inner_text(f"#title-{name}").endswith("†")
                checked[name] = checked_numbers(
                    table, lambda *key, rows=rows: rows[key], derived=derived
                )
            assert checked.keys() == {file.stem for file in tmp_path.glob("tables/*.csv")}
            assert checked["ranking"] >= 8 * (summary.status == "finished").sum()
            assert min(checked["bounds"], checked["reported"]) > 0
            for width in (390, 781, 1280):
                page.set_viewport_size({"width": width, "height": 800})
                assert page.evaluate("document.documentElement.scrollWidth") <= width
                for frame in page.locator(".scroll").all():
                    assert frame.evaluate(NAMES_IN_SIGHT) == []
                    assert width < 1280 or frame.evaluate("f => f.scrollWidth <= f.clientWidth")
        assert min(checked["standings"], checked["leaderboard"]) > 6 * 60


@pytest.mark.system
def test_links_open_sections_back_returns_and_figures_enlarge_also_in_mlflows_frame(
    files, tmp_path
):
    show = """text => {
        const frame = document.body.appendChild(document.createElement("iframe"));
        frame.sandbox = "allow-scripts";
        frame.style = "width: 380px; height: 580px";
        frame.src = URL.createObjectURL(new Blob([text], {type: "text/html"}));
    }"""
    (tmp_path / "report.html").write_bytes(files["report.html"])
    with open_page(420, 620) as page:
        for framed in (True, False):
            if framed:
                page.evaluate(show, files["report.html"].decode())
            else:
                page.goto((tmp_path / "report.html").as_uri())
            report = page.frame_locator("iframe") if framed else page
            report.locator("script").wait_for(state="attached")
            link = report.get_by_role("link", name="What was played")
            figure = report.locator("#figure-arm_shares img")
            expect(figure).to_be_hidden()
            link.click()
            expect(figure).to_be_in_viewport()
            figure.click()
            enlarged = report.locator("dialog img")
            assert enlarged.evaluate("image => image.width == image.naturalWidth")
            page.keyboard.press("Escape")
            expect(enlarged).to_be_hidden()
            expect(link).not_to_be_in_viewport()
            page.evaluate("history.back()")
            expect(link).to_be_in_viewport()


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="poppler's pdftotext is not on PATH")
def test_names_are_text_in_the_pdf_and_not_mathematics(files):
    text = subprocess.check_output(["pdftotext", "-", "-"], input=files["figures/arm_shares.pdf"])
    assert shorten(HOSTILE[1], 32) in text.decode()
    assert "=1+1 (released)" in text.decode()
