"""A command that is run again computes only what is new, and logs nothing twice."""

import shutil
import time

from tests.commands import fairbandit, finish

GRID = ("policy.tilt=0,1", "seeds=3")


def test_a_sweep_resumes_grows_mends_and_reports(lab):
    first = lab.run(*GRID)
    assert (first.computed, lab.begun) == (6, 6)
    (sweep,), cells = lab.logged.sweeps(), lab.logged.cells()

    process, programs = lab.start(*GRID, "executor=ray"), set()
    while process.poll() is None:
        programs.update(" ".join(p.info["cmdline"] or ()) for p in lab.processes())
        time.sleep(0.1)
    assert finish(process).seeds() == first.seeds()
    assert any("orchestrator" in program for program in programs)
    assert not any("executors" in program or "raylet" in program for program in programs)
    assert lab.logged.cells() == cells

    # Wider, in another order, and with one seed's file cut short.
    damaged = next(lab.store.glob("seeds/*/0-0-*.npy"))
    damaged.write_bytes(damaged.read_bytes()[:-100])
    wider = lab.run("policy.tilt=2,1.0,0,1", "seeds=3")
    assert damaged.name in wider.stderr
    assert (wider.computed, lab.begun) == (4, 10)
    assert {run.id for run in cells.values()} < {run.id for run in lab.logged.cells().values()}
    lab.logged.assert_complete(cells=3)

    more = lab.run("policy.tilt=2,1,0", "seeds=5")
    assert (more.computed, lab.begun) == (6, 16)
    lab.logged.assert_complete(cells=3)
    assert [run.id for run in lab.logged.sweeps()] == [sweep.id]
    assert {run.params["seeds"] for run in lab.logged.cells().values()} == {"5"}

    afresh = lab.run("policy.tilt=2,1,0", "seeds=5", "fresh=true")
    assert (afresh.computed, lab.begun) == (15, 31)
    assert afresh.seeds() == more.seeds()
    lab.logged.assert_complete(cells=3)

    # The report needs neither the first place of the store nor any computing.
    moved = shutil.move(lab.store, lab.folder / "moved")
    page = moved / "artifacts" / sweep.id / "artifacts" / "report.html"
    page.unlink()
    latest = fairbandit(lab.folder, "report", "store=moved")
    assert latest.seeds() == more.seeds()
    assert page.read_bytes() == (latest.output / "report.html").read_bytes()
    assert lab.run("report", *GRID, "store=moved").seeds() == first.seeds()
    assert "lacks 1 of the 6" in lab.run("report", "seeds=6", "store=moved", status=2).stderr
    assert lab.begun == 31
    assert not lab.store.exists()


def test_cells_that_overlap_share_their_seeds(lab):
    outcome = lab.run("seeds=2,4", "protocol=paper,released", "hydra.job.chdir=true")
    assert (outcome.computed, lab.begun) == (4, 4)
    lab.logged.assert_complete(cells=4)
    assert lab.logged.cells()["mine seeds=2 protocol=released"].tags["protocol"] == "released"
    assert "released: run and scored" in outcome.stdout
