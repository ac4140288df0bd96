"""A user's code through whole sweeps: from the shell, from Python, and on Ray."""

import signal
import sys

import pytest

from orchestrator.store import Store
from tests import commands
from tests.commands import fairbandit
from tests.manual import blocks
from tests.orchestrator.snapshots.projects import write

PROJECT = {
    "mine/policy/hopeful.yaml": "_target_: hopeful.Hopeful",
    "mine/rewards/shaky.yaml": "_target_: world.Shaky",
    "mine/hopeful.py": """
        from dataclasses import dataclass
        import numpy as np
        import bandits

        @dataclass
        class Hopeful(bandits.Policy):
            weights: tuple[float, ...] = (1, 1)

            def choose(self, seen, rng):
                from bonuses import bonus
                hoped = bandits.estimates(seen).mean(axis=0).clip(0) + bonus(seen.pulls + 1)
                return hoped / hoped.sum()
    """,
    "mine/bonuses/__init__.py": "from .root import bonus",
    "mine/bonuses/root.py": """
        from pathlib import Path
        SCALE = float(Path(__file__).with_name("scale.txt").read_text())
        def bonus(pulls): return SCALE / pulls ** float(Path("power").read_text())
    """,
    "power": "0.5",
    "mine/bonuses/scale.txt": "0.5",
    "mine/world.py": """
        from dataclasses import dataclass
        import bandits
        from noise import shake

        @dataclass(frozen=True)
        class Shaky(bandits.Rewards):
            sigma: float = 1
            bounded = False
            def draw(self, means, rng): return means + self.sigma * shake(rng)
    """,
    "mine/noise.py": "def shake(rng): return rng.uniform(-1, 1)",
    "mine/scores.py": "def top(means, guarantee, pi): return pi.max()",
    "mine/plots.py": "",
}
GRID = ("--config-dir=mine", "policy=hopeful", "rewards=shaky", "+metrics.top=scores.top")
GRID += ("horizon=30",)
FROM_PYTHON = """
import sys
sys.path.insert(0, "mine")
import fairbandit, hopeful, scores, world
fairbandit.sweep(
    policy=hopeful.Hopeful(), rewards=world.Shaky(), metrics={"top": scores.top},
    horizon=30, seeds=2, executor="inline",
)
"""
SCRIPT = """
import sys
from dataclasses import dataclass
import numpy as np
import fairbandit

SHARES, FACTOR = np.array([0.25, 0.75]), 2

class Exact(fairbandit.Rewards):
    sigma, bounded = 0.0, True
    def draw(self, means, rng):
        return means

@dataclass
class Fixed(fairbandit.Policy):
    def choose(self, seen, rng):
        assert np.allclose(seen.totals, seen.pulls * MEANS.sum(axis=0))
        return SHARES
    def reported_numbers(self):
        return {"first_share": SHARES[0]}

MEANS = np.array([[0.9, 0.2], [0.1, 0.6]])
for FACTOR in (2, 4):
    results = fairbandit.sweep(
        *sys.argv[1:], policy=Fixed(), rewards=Exact(), instance=MEANS, horizon=20, seeds=3,
        metrics={"scaled": lambda means, guarantee, pi: FACTOR * pi[1]},
    )
    assert results.seeds["scaled"].tolist() == [20 * FACTOR * 0.75] * 3
    assert results.seeds["first_share"].tolist() == [0.25] * 3
print("as worked out by hand")
"""


def python(folder, text, *arguments):
    write(folder, {"study.py": text})
    return fairbandit(folder, "study.py", *arguments, program=(sys.executable,))


def shards(folder):
    return {file: file.stat().st_mtime_ns for file in folder.glob("fairbandit-store/seeds/*/*")}


def test_the_shell_and_python_share_seeds_until_a_file_that_is_used_is_edited(tmp_path):
    grid = (*GRID, "seeds=2", "executor=inline")
    first = fairbandit(write(tmp_path, PROJECT), *grid)
    before = shards(tmp_path)
    python(write(tmp_path, {"mine/plots.py": "# edited"}), FROM_PYTHON)
    assert shards(tmp_path) == before
    edited = fairbandit(write(tmp_path, {"mine/noise.py": "def shake(rng): return 0"}), *grid)
    assert (first.computed, edited.computed) == (2, 2)
    assert edited.seeds() != first.seeds()


def test_an_edit_during_a_sweep_does_not_reach_it(lab):
    text = lab.policy.read_text().replace(
        "        weights =", "        import late\n        weights ="
    )
    lab.policy.write_text(text.replace("self.tilt * np", "late.TILT * np"))
    lab.policy.with_name("late.py").write_text("TILT = 0")
    lab.allow(0)  # the first seed waits, before it has imported that file
    process = lab.start("seeds=3")
    commands.wait_until(lambda: lab.begun, process)
    lab.policy.with_name("late.py").write_text("raise RuntimeError")
    lab.allow(10)
    assert commands.finish(process).computed == 3


@pytest.mark.system
def test_a_scripts_code_runs_on_ray_with_no_guard_and_is_reused_by_the_next_run(tmp_path):
    assert "as worked out by hand" in python(tmp_path, SCRIPT, "executor=ray").stdout
    before = shards(tmp_path)
    assert len(Store(tmp_path / "fairbandit-store").seeds.stored_keys()) == 2
    python(tmp_path, f"# a comment\n{SCRIPT}")
    assert shards(tmp_path) == before


def test_the_manuals_example_runs(tmp_path):
    (example,) = blocks("docs/own-code.md", "python")
    assert python(tmp_path, f"{example}print(len(results.summary))").stdout.endswith("2\n")


def test_users_objects_are_collected_while_a_command_runs_and_at_its_exit(tmp_path):
    noting = """
        import gc

        class Notes:
            def __init__(self):
                self.itself, self.collecting = self, gc.isenabled()
            def __del__(self, open=open):
                with open("notes.txt", "w") as file:
                    file.write(f"collecting: {self.collecting}")

        notes = Notes()
        def top(means, guarantee, pi): return pi.max()
    """
    write(tmp_path, {"mine/noting.py": noting})
    words = "--config-dir mine +metrics.top=noting.top seeds=1 horizon=50 executor=inline"
    fairbandit(tmp_path, *words.split(), program=commands.PROGRAM)
    assert (tmp_path / "notes.txt").read_text() == "collecting: True"


ENDLESS = """
    import numpy as np, fairbandit
    from pathlib import Path
    class Endless(fairbandit.Policy):
        def start(self, seen):
            self.spins = np.memmap("spins", np.int64, "r+")[:].view(np.ndarray)
        @fairbandit.compiled
        def choose(self, seen, rng):
            while seen.round == 5:
                self.spins[0] = rng.integers(1, 9)
            return np.full(seen.arms, 1 / seen.arms)
"""


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_an_endless_compiled_loop(tmp_path, number):
    write(tmp_path, {"mine/endless.py": ENDLESS, "mine/policy/e.yaml": "_target_: endless.Endless"})
    (spins := tmp_path / "spins").write_bytes(bytes(8))
    process = commands.start(tmp_path, "--config-dir=mine", "policy=e", "executor=inline")
    try:
        commands.wait_until(lambda: any(spins.read_bytes()), process)
        process.send_signal(number)
        assert "To resume" in commands.finish(process, 128 + number, timeout=60).stderr
    finally:
        process.kill()
