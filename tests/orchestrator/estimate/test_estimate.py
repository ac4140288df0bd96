"""Estimates of real sweeps. A policy that spends set amounts of processor time is the yardstick."""

import math
import os
import time
from dataclasses import dataclass
from pathlib import Path

import psutil
import pytest

import fairbandit
from fairbandit import InputError, Policy
from tests import commands
from tests.manual import blocks

SMALL = {"policy": ["uniform", "explore_first"], "horizon": 100, "progress": False}
QUIET = {"tracking": "none", "executor": "inline"}


@dataclass
class Spender(Policy):
    """Its rounds are free until `cheap` have passed."""

    seconds: float = 0.001
    cheap: int = 0
    fault: str = ""

    def choose(self, seen, rng):
        if self.fault == "raises":
            raise ValueError("no [bold]luck[/bold]\x1b")
        if self.fault == "dies":
            os._exit(1)
        until = time.thread_time() + self.seconds * (seen.round >= self.cheap)
        while time.thread_time() < until:
            pass
        return [1 / seen.arms] * seen.arms


def contents(folder):
    return {file: file.read_bytes() for file in Path(folder).rglob("*") if file.is_file()}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A store with a sweep that a stopping rule has ended, and that sweep's keywords."""
    folder = tmp_path_factory.mktemp("stored")
    keys = SMALL | QUIET | {"seeds": 10, "stop": {"precision": 0.5, "max_seeds": 500}}
    keys["store"] = str(folder / "store")
    before = fairbandit.estimate(**keys, budget=0)
    results = fairbandit.sweep(f"hydra.sweep.dir={folder / 'out'}", **keys)
    return keys, before, results.summary.seeds.tolist()


def test_a_stopping_rule_gives_a_range_until_the_store_settles_it(stored):
    keys, before, seeds = stored
    assert before.missing == (120, 1000)
    assert min(seeds) == 60
    assert max(seeds) < 500
    after = fairbandit.estimate(**keys)
    assert (after.stored, after.missing, after.seed_seconds) == (sum(seeds), (0, 0), (0, 0))
    assert set(after.cells.basis) == {"stored"}


def test_stored_seeds_are_taken_off_and_the_store_stays_as_it_is(stored):
    keys, _, seeds = stored
    keys = SMALL | {"store": keys["store"], "seeds": 600}
    damaged = next(Path(keys["store"]).glob("seeds/*")) / "590-591-0123456789abcdef.npy"
    damaged.write_bytes(b"a sweep would remove this")
    held = contents(keys["store"])
    found = fairbandit.estimate(**keys)
    assert found.cells.stored.tolist() == seeds
    assert found.missing == (1200 - sum(seeds),) * 2
    assert set(found.cells.basis) == {"played"}
    assert 0 < found.seed_seconds.high < found.processor_seconds.low
    assert fairbandit.estimate(**keys, fresh=True, budget=0).missing == (1200, 1200)
    assert contents(keys["store"]) == held


def test_cells_that_share_seeds_count_them_once():
    found = fairbandit.estimate(policy="uniform", seeds=[10, 30, 5], progress=False, budget=0)
    assert found.cells.missing_low.tolist() == [10, 20, 0]
    assert found.cells.basis.tolist() == ["unknown", "unknown", "shared"]
    assert found.seed_seconds == (0, math.inf)
    assert "Not counted" in str(found)


def test_dear_rounds_after_cheap_ones_are_found_whether_or_not_the_seed_fits():
    found = fairbandit.estimate(policy=Spender(cheap=200), horizon=[250, 1e6], seeds=7, budget=2)
    short, long = found.cells.itertuples()
    assert (short.basis, long.basis) == ("played", "extrapolated")
    assert short.seed_seconds_low == pytest.approx(0.05, rel=0.5)
    assert long.seed_seconds_low == long.seed_seconds_high == pytest.approx(1000, rel=0.5)
    assert found.seed_seconds.low == pytest.approx(7 * found.cells.seed_seconds_low.sum())
    assert "Extrapolated from" in str(found)


def test_faults_are_named_and_an_endless_round_gives_a_bound():
    children = set(psutil.Process().children())
    policies = [Spender(fault="raises"), Spender(fault="dies"), Spender(seconds=0)]
    found = fairbandit.estimate(policy=policies, horizon=10, seeds=2, progress=False)
    assert found.cells.basis.tolist() == ["fails", "fails", "played"]
    assert "no [bold]luck[/bold]\\x1b" in str(found)
    found = fairbandit.estimate(policy=Spender(seconds=1e9), budget=0.5, progress=False)
    assert found.seed_seconds.low >= 50
    assert found.seed_seconds.high == found.wall_seconds.high == math.inf
    assert "at least" in str(found)
    assert set(psutil.Process().children()) <= children


def test_a_grid_too_large_for_the_budget_is_judged_by_like_cells():
    instances = {"name": "random", "seed": range(60)}
    found = fairbandit.estimate(
        policy=Spender(), instance=instances, horizon=50, checks=False, budget=1, progress=False
    )
    alike = found.cells[found.cells.basis == "like cells"]
    assert 30 < len(alike) < 60
    assert alike.seed_seconds_low.between(0.04, 0.1).all()


def test_a_cluster_has_a_wall_time_only_if_its_size_is_given():
    keys = {"policy": Spender(), "horizon": 20, "seeds": 100_000, "progress": False, "budget": 1}
    unsized = fairbandit.estimate(**keys, executor="slurm")
    assert (unsized.workers, unsized.wall_seconds.high) == (None, math.inf)
    assert "give executor.workers" in str(unsized)
    sized = fairbandit.estimate("executor=slurm", "executor.workers=10", **keys)
    assert 0.1 < sized.wall_seconds.high / sized.seed_seconds.high < 0.2
    assert sized.driver_bytes.low > 100_000 * 20 * 6 * 8


def test_a_search_is_sampled_and_its_study_is_not_made():
    found = fairbandit.estimate(
        "hydra/sweeper=optuna",
        "hydra.sweeper.n_trials=50",
        "hydra.sweeper.n_jobs=3",
        "hydra.sweeper.storage=sqlite:///study.db",
        "policy=explore_first",
        "policy.alpha=interval(0.3,0.9)",
        seeds=4,
        progress=False,
    )
    assert (found.trials, len(found.cells), found.missing) == (50, 20, (200, 200))
    each = found.cells.seed_seconds_low
    assert found.seed_seconds == pytest.approx((200 * each.min(), 200 * each.max()))
    assert os.listdir() == []


def test_a_search_counts_each_trials_family_and_the_held_out_cells():
    search = "hydra/sweeper=optuna", "hydra.sweeper.n_trials=30", "policy=explore_first"
    family = "instance=random", "instance.seed=range(3)", "average_over=instance.seed"
    keys = {"seeds": 2, "budget": 0, "progress": False}
    found = fairbandit.estimate(*search, *family, "policy.alpha=interval(0.3,0.9)", **keys)
    assert found.missing == (30 * 3 * 2 + 3 * 2,) * 2
    few = fairbandit.estimate(*search, "policy.alpha=0.5,0.6", "hydra/sweeper/sampler=grid", **keys)
    assert few.missing.low == 2 * 2


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"budget": -1}, "budget"),
        ({"budget": math.nan}, "budget"),
        ({"budget": "a minute"}, "budget"),
        ({"sedes": 3}, "seeds"),
        ({"policy": "explore_first", "policy.alpha": 7}, "alpha"),
        ({"executor": {"workers": 0}}, "executor.workers"),
    ],
)
def test_bad_input_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        fairbandit.estimate(**keys)


def test_the_command_writes_nothing_and_loads_neither_ray_nor_mlflow(tmp_path):
    words = "estimate", "+experiment=compare", "--budget", "5", "horizon=100", "executor=ray"
    ran = commands.fairbandit(tmp_path, *words, env={"PYTHONPROFILEIMPORTTIME": 1})
    assert "0 stored, 300 to compute" in ran.stdout
    imported = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {"ray", "mlflow"}
    assert list(tmp_path.iterdir()) == []


def test_the_manuals_example_runs():
    (code,) = blocks("docs/estimating.md", "python")
    exec(code, names := {})
    assert len(names["cost"].cells) == 4
