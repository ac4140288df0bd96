"""What a browser shows of a sweep of 120 cells."""

import re
import signal

import pandas as pd
import pytest
from playwright.sync_api import expect

from orchestrator.report import write_tables
from orchestrator.results.colours import policy_look
from orchestrator.sweep.overview import overview_of
from tests.browser import open_page
from tests.commands import fairbandit, finish, start, wait_until
from tests.orchestrator.logged import Logged
from tests.orchestrator.report.shown import awkward_sweep, checked_numbers
from tests.orchestrator.tracking.steps import opened

pytestmark = pytest.mark.system
POLICIES = ("dual_heuristic", "explore_first", "reward_fair_ucb")
GRID = (f"policy={','.join(POLICIES)}", "policy.alpha=0.5,0.67", "horizon=300,600", "seeds=2")


def test_the_charts_open_on_every_policy_and_show_the_results(tmp_path):
    more = ("instance=random", "instance.seed=range(15)", "executor=inline")
    outcome = fairbandit(tmp_path, "-m", *GRID, *more)
    logged = Logged(tmp_path / "fairbandit-store" / "mlflow.db")
    logged.assert_complete(cells=120)
    assert {len(logged.curve(run, "shortfall")) for run in logged.cells().values()} == {83}
    order = pd.read_csv(outcome.output / "tables/standings.csv").policy.tolist()
    awkward = awkward_sweep(64, 1, [1000])
    write_tables(awkward, tmp_path / "awkward")
    summary = pd.read_csv(tmp_path / "awkward/summary.csv").set_index("policy")

    server = start(tmp_path, "ui", "ui.port=0")
    try:
        links = dict(server.stdout.readline().strip().split(": ") for _ in range(4))
        with open_page(1600, 1000) as page:
            page.set_default_timeout(180_000)
            expect.set_options(timeout=180_000)
            page.goto(links["Charts"])
            page.wait_for_url(re.compile("searchFilter"))
            page.reload()  # the view must outlast that
            chart = page.get_by_test_id("experiment-view-compare-runs-card").first
            expect(chart).to_contain_text("welfare_regret")
            section = page.get_by_text(re.compile("random .* seed .*, T = 600")).first.inner_text()
            problem = re.search(r"seed (\d+)", section)[1], "600"
            rivals = [r for r in outcome.summary() if (r["instance.seed"], r["horizon"]) == problem]
            lines = chart.locator(".scatterlayer .js-line")
            expect(lines.nth(len(rivals) - 1)).to_be_attached()
            listed = page.locator(".ag-row a[href*='/runs/']")
            expect(listed).to_have_count(len(rivals))
            names = listed.all_inner_texts()
            assert all(any(policy in name for name in names) for policy in POLICIES)
            assert len({name[:18] for name in names}) == len(rivals)  # as far as they are shown

            strokes = set(lines.evaluate_all("lines => lines.map(line => line.style.stroke)"))
            for policy in ("dual_heuristic", "reward_fair_ucb"):
                assert (
                    "rgb({}, {}, {})".format(*bytes.fromhex(policy_look(policy).color[1:]))
                    in strokes
                )

            # Points at the horizon, halfway up, where the chart's buttons are not in the way.
            box = chart.locator(".nsewdrag").bounding_box()
            x, y = box["x"] + box["width"], box["y"] + box["height"] / 2
            tooltip = page.get_by_test_id("tooltip-container")

            def hover():
                for short in (3, 2, 1.5):
                    page.mouse.move(x - short, y)
                    page.wait_for_timeout(200)  # the chart drops moves that come in a rush
                return tooltip.count() and re.match(r"Step\s*600", tooltip.inner_text())

            wait_until(hover)
            page.screenshot(path=tmp_path / "charts.png")
            read = tooltip.get_by_text(re.compile(r"^-?[\d.]+$")).all_inner_texts()
            assert sorted(float(text) for text in read if text != "600") == pytest.approx(
                sorted(float(row["welfare_regret"]) for row in rivals), rel=1e-9
            )

            page.set_viewport_size({"width": 1280, "height": 800})
            page.get_by_role("button", name="Charts: ").click()  # the Views menu
            page.get_by_text("All cells: ").click()
            regret = page.locator(".ag-row [col-id*='final/welfare_regret']").first
            expect(regret).to_be_in_viewport(ratio=0.9)
            page.screenshot(path=tmp_path / "cells.png")

            page.evaluate("link => location.href = link", links["All sweeps"])
            best = page.locator(".ag-row [col-id='tags.`best`']")
            expect(best).to_have_text(order[0])
            page.locator(".ag-row a[href*='/runs/']").click()
            table = page.locator("table", has_text="Rank").last
            expect(table.locator("tbody td:first-child")).to_have_text(order)
            assert checked_numbers(table, None) == 0  # they are sums, and all marked as derived
            page.go_back()
            expect(best).to_have_text(order[0])

            runs = opened(tmp_path / "fairbandit-store", experiment="fairbandit")
            runs.publish({}, overview_of(awkward))
            place = links["Report"].split("/runs/")[0] + f"/runs/{runs.place.run}"
            page.evaluate("link => location.href = link", place)
            expect(page.get_by_text("is the best of 63 policies")).to_be_visible()
            page.screenshot(path=tmp_path / "description.png")
            more = page.get_by_text("Show more")
            link = page.get_by_role("link", name="Report", exact=True).bounding_box()
            assert link["y"] + link["height"] < more.bounding_box()["y"]
            more.click()
            assert (
                checked_numbers(table, lambda _, name: summary.loc[name.replace("\u200b", "")])
                > 6 * 10
            )
            assert table.bounding_box()["width"] < 720  # what MLflow has room for at 1,280 px
            for width in (390, 781, 1280):
                page.set_viewport_size({"width": width, "height": 800})
                for name in table.locator("tbody td:first-child").all()[::5]:
                    name.scroll_into_view_if_needed()
                    expect(name).to_be_in_viewport()
                    assert name.evaluate("cell => cell.scrollWidth <= cell.clientWidth")
            assert page.blocked == []
    finally:
        server.send_signal(signal.SIGINT)
        finish(server, status=None)
