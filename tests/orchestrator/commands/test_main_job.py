"""The command of the README, from the terminal to the browser."""

import csv
import io
import math
import re
import shutil
import signal

import psutil
import pytest
from playwright.sync_api import expect

from tests.browser import open_page
from tests.commands import fairbandit, finish, start
from tests.orchestrator.logged import Logged

pytestmark = pytest.mark.xdist_group("main_job")

# (mean, standard error) of welfare and fairness regret, from an independent implementation
ANSWERS = {
    "explore_first": ((247, 9), (559, 17)),
    "reward_fair_ucb": ((-528, 4), (5316, 11)),
    "dual_heuristic": ((3200, 400), (22500, 330)),
}
MAIN_JOB = ("-m", f"policy={','.join(ANSWERS)}")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("main")


@pytest.fixture(scope="module")
def job(folder):
    return fairbandit(folder, *MAIN_JOB, "executor=ray", "executor.workers=2")


def test_it_agrees_with_the_known_answers(job):
    rows = job.summary()
    assert [(row["policy"], row["status"]) for row in rows] == [(p, "finished") for p in ANSWERS]
    for row in rows:
        answers = zip(("welfare_regret", "fairness_regret"), ANSWERS[row["policy"]], strict=True)
        for metric, (mean, error) in answers:
            both = math.hypot(error, float(row[f"{metric}_se"]))
            assert float(row[metric]) == pytest.approx(mean, abs=4 * both)


def test_the_terminal_has_progress_and_results_but_no_chatter(job):
    assert "4 agents × 3 arms" in job.stdout
    assert re.search(r"^reward_fair_ucb +-5\d\d ± .* 100$", job.stdout, re.MULTILINE)
    assert job.stdout.endswith("fairbandit ui\n")
    assert "Computing seeds: 300 of 300" in job.stderr
    for line in job.stderr.splitlines():
        assert line.startswith(("Computing seeds", "Logging cells", "Writing the report"))
    assert "Ray" in (job.output / "fairbandit.log").read_text()


def test_mlflow_has_a_parent_and_a_child_for_each_cell(job, folder):
    logged = Logged(folder / "fairbandit-store" / "mlflow.db")
    logged.assert_complete(cells=3)
    (sweep,), cells = logged.sweeps(), logged.cells()
    for name in ("report.html", "summary.csv", "figures/regret.png"):
        assert (sweep.files / name).read_bytes() == (job.output / name).read_bytes()
    for row in job.summary():
        run = cells[row["policy"]]
        assert run.tags["mlflow.parentRunId"] == sweep.id
        assert run.tags["nodes"]
        assert {"instance.hash", "code.engine", "policy.doubling"} <= run.params.keys()
        keys = ("interval/fairness_regret_low", "fairness_regret", "interval/fairness_regret_high")
        (_, low), (step, mean), (_, high) = (logged.curve(run, key)[-1] for key in keys)
        assert (step, mean) == (100_000, pytest.approx(float(row["fairness_regret"])))
        assert low < mean < high
        ((_, error),) = logged.curve(run, "final/fairness_regret_se")
        assert error == pytest.approx(float(row["fairness_regret_se"]))
        seeds = csv.DictReader(io.StringIO((run.files / "seeds.csv").read_text()))
        assert sum(float(seed["fairness_regret"]) for seed in seeds) == pytest.approx(100 * mean)


@pytest.mark.parametrize("executor", ["executor=inline", "executor=auto"])
def test_no_bit_depends_on_the_executor(job, tmp_path, executor):
    other = fairbandit(tmp_path, *MAIN_JOB, executor)
    assert other.computed == 300
    assert other.seeds() == job.seeds()


@pytest.mark.system
def test_the_ui_of_a_copied_store_shows_runs_charts_and_plots(job, folder, tmp_path):
    copy = shutil.copytree(folder / "fairbandit-store", tmp_path / "café [1] 50%?#")
    server = start(tmp_path, "ui", f"store={copy.name}", "ui.port=0")
    try:
        links = dict(server.stdout.readline().strip().split(": ") for _ in range(3))
        sockets = psutil.Process(server.pid).net_connections()
        assert {socket.laddr.ip for socket in sockets} == {"127.0.0.1"}
        assert all(run.files.is_relative_to(copy) for run in Logged(copy / "mlflow.db").runs())
        with open_page(1600, 1000) as page:
            page.set_default_timeout(60_000)
            expect.set_options(timeout=60_000)
            page.goto(links["Charts"])
            chart = page.locator('[data-testid="experiment-view-compare-runs-card"]').first
            expect(chart).to_contain_text("welfare_regret")
            expect(chart.locator(".scatterlayer .js-line").nth(2)).to_be_attached()
            for policy in ANSWERS:
                expect(chart).to_contain_text(f"{policy} (welfare_regret)")
            page.screenshot(path=tmp_path / "charts.png")

            page.get_by_role("link", name="explore_first", exact=True).first.click()
            page.get_by_role("tab", name="Artifacts").click()
            page.get_by_text("regret.png").first.click()
            plot = page.locator('img[src^="blob:"], img[src*="regret.png"]').first
            expect(plot).not_to_have_js_property("naturalWidth", 0)
            page.screenshot(path=tmp_path / "plot.png")

            page.goto("about:blank")  # as a new tab: MLflow lists a run's files only on loading
            page.goto(links["Report"])
            report = page.frame_locator("iframe").first
            expect(report.get_by_text("dual_heuristic").first).to_be_visible()
            assert page.blocked == []
            assistant = links["Report"].split("#")[0] + "ajax-api/3.0/mlflow/assistant/config"
            assert page.request.get(assistant).status == 404
    finally:
        server.send_signal(signal.SIGINT)
        ended = finish(server, status=None)
    assert ended.status == 0, ended.text
    assert "Traceback" not in ended.text
