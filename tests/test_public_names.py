import re
import subprocess
import sys
from importlib import metadata

import bandits
import fairbandit
import fairbandit.toolkit
from tests import commands
from tests.manual import PAGES, ROOT


def test_fairbandit_has_every_public_name():
    for name in set(bandits.__all__) - {"toolkit"}:
        assert getattr(fairbandit, name) is getattr(bandits, name)
    for name in bandits.toolkit.__all__:
        assert getattr(fairbandit.toolkit, name) is getattr(bandits.toolkit, name)
    assert {"sweep", "load_results"} <= set(dir(fairbandit))


def test_the_manual_names_nothing_that_is_not_there():
    text = "".join((ROOT / page).read_text("utf-8") for page in PAGES)
    no_code = {"log", "key", "place", "store", "missing_files"}  # a file, and tags in MLflow
    for prefix, home in ("fairbandit", fairbandit), ("tk", fairbandit.toolkit):
        named = set(re.findall(rf"(?<![\w./-]){prefix}\.(\w+)", text))
        assert named
        assert {name for name in named if not hasattr(home, name)} <= no_code


def test_the_version_is_one_everywhere(tmp_path):
    assert fairbandit.__version__ == metadata.version("fairbandit")
    assert commands.fairbandit(tmp_path, "--version").stdout.split()[1] == fairbandit.__version__


def test_importing_it_loads_nothing_slow():
    code = "import sys, fairbandit; print({'numba', 'cvxpy', 'ray', 'mlflow'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_mypy_sees_each_name_with_its_type(tmp_path):
    names = [name for name in fairbandit.__all__ if name != "toolkit"]
    script = tmp_path / "script.py"
    script.write_text(
        "import fairbandit\n" + "".join(f"reveal_type(fairbandit.{n})\n" for n in names)
    )
    checked = subprocess.run(
        [sys.executable, "-m", "mypy", "--follow-imports=silent", script],
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert checked.returncode == 0, checked.stdout
    assert checked.stdout.count("Revealed type") == len(names)
    assert 'Revealed type is "Any"' not in checked.stdout
