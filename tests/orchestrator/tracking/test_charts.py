"""What a browser shows of a sweep of 120 cells."""

import re
import signal

import pytest
from playwright.sync_api import expect

from orchestrator.results.colours import policy_look
from tests.browser import open_page
from tests.commands import fairbandit, finish, start, wait_until
from tests.orchestrator.logged import Logged

pytestmark = pytest.mark.system
POLICIES = ("dual_heuristic", "explore_first", "reward_fair_ucb")
GRID = (f"policy={','.join(POLICIES)}", "policy.alpha=0.5,0.67", "horizon=300,600", "seeds=2")


def test_the_charts_open_on_every_policy_and_show_the_results(tmp_path):
    more = ("instance=random", "instance.seed=range(15)", "executor=inline")
    rows = fairbandit(tmp_path, "-m", *GRID, *more).summary()
    logged = Logged(tmp_path / "fairbandit-store" / "mlflow.db")
    logged.assert_complete(cells=120)
    assert {len(logged.curve(run, "shortfall")) for run in logged.cells().values()} == {83}
    rivals = [row for row in rows if (row["instance.seed"], row["horizon"]) == ("0", "600")]
    totals = {}
    for row in (row for row in rows if row["horizon"] == "600"):
        label = row["policy"] + f" alpha={row['policy.alpha']}" * bool(row["policy.alpha"])
        regret = max(float(row["welfare_regret"]), 0) + float(row["fairness_regret"])
        totals[label] = totals.get(label, 0) + regret

    server = start(tmp_path, "ui", "ui.port=0")
    try:
        links = dict(server.stdout.readline().strip().split(": ") for _ in range(4))
        with open_page(1600, 1000) as page:
            page.set_default_timeout(180_000)
            expect.set_options(timeout=180_000)
            page.goto(links["Charts"])
            chart = page.get_by_test_id("experiment-view-compare-runs-card").first
            expect(chart).to_contain_text("welfare_regret")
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

            page.goto("about:blank")
            page.goto(links["All sweeps"])
            best = page.locator(".ag-row [col-id='tags.`best`']")
            expect(best).to_have_text(min(totals, key=totals.get))
            page.screenshot(path=tmp_path / "sweeps.png")
            page.locator(".ag-row a[href*='/runs/']").click()
            ranking = page.locator("table", has_text="Rank").last.locator("tbody td:nth-child(2)")
            expect(ranking).to_have_text(sorted(totals, key=totals.get))
            page.screenshot(path=tmp_path / "ranking.png")
            assert page.blocked == []
    finally:
        server.send_signal(signal.SIGINT)
        finish(server, status=None)
