"""Code in a user's files: just what is imported travels, and enters the key."""

import importlib
import shutil
import sys

import pytest

from bandits.base.errors import InputError
from orchestrator.keys.code import code_digest
from orchestrator.snapshots import mirror, source_of
from orchestrator.snapshots.recording import Recording
from tests.manual import ROOT
from tests.orchestrator.snapshots.projects import from_folder, of_object, on_another_machine, write

X = "X = 1\n"
LAZY = "def f():\n    {}\n    return {}\n"
PROJECTS = {  # main.f() returns 1, which it has from the last file
    "sibling": {"main.py": "from helper import X\ndef f(): return X", "helper.py": X},
    "lazy": {"main.py": LAZY.format("import helper", "helper.X"), "helper.py": X},
    "chain": {
        "main.py": "from a import *\ndef f(): return X",
        "a.py": "from b import X",
        "b.py": X,
    },
    "cycle": {
        "main.py": "import a\ndef f(): return a.X",
        "a.py": f"import main\n{X}",
    },
    "package": {
        "main.py": "import pkg.sub.deep as d\ndef f(): return d.X",
        "pkg/__init__.py": "'The package.'",
        "pkg/sub/__init__.py": "from .. import other",
        "pkg/sub/deep.py": "from ..other import X",
        "pkg/other.py": X,
    },
    "dotted": {"main.py": "import pkg.a\ndef f(): return pkg.a.X", "pkg/a.py": X},
    "submodule": {"main.py": LAZY.format("from pkg import a", "a.X"), "pkg/a.py": X},
    "star": {
        "main.py": "from pkg import *\ndef f(): return a.X",
        "pkg/__init__.py": "__all__ = ['a']",
        "pkg/a.py": X,
    },
    "relative at the top": {"main.py": "from . import a\ndef f(): return a.X", "a.py": X},
    "by importlib": {
        "main.py": LAZY.format("import importlib", "importlib.import_module('a').X"),
        "a.py": X,
    },
    "by a computed name": {
        "main.py": "from importlib import import_module\n"
        "def f(kind='a'): return import_module(f'kinds.{kind}').X",
        "kinds/a.py": X,
    },
    "optional": {
        "main.py": "try:\n import absent\nexcept ImportError:\n from a import X\ndef f(): return X",
        "a.py": X,
    },
    "beside a folder of YAML": {
        "main.py": "from metrics import X\ndef f(): return X",
        "metrics.py": X,
    },
    "named as something installed": {"main.py": "from rich import X\nf = lambda: X", "rich.py": X},
    "through sys.path": {
        "main.py": "import sys, pathlib\n"
        "sys.path.insert(0, str(pathlib.Path(__file__).parents[1] / 'lib'))\n"
        "from far import X\ndef f(): return X",
        "../lib/far.py": X,
    },
}
DATA = {  # main.f() returns 1, which it reads from the last file
    "data": {
        "main.py": "from pathlib import Path\n"
        "def f(): return int(Path(__file__).with_name('x.txt').read_text()[4])",
        "x.txt": X,
    },
    "data by a computed name": {
        "main.py": "from paths import HERE\n"
        "def f(n=3): return int((HERE / 'tables' / f'x{n}').read_text()[4])",
        "paths.py": "import pathlib\nHERE = pathlib.Path(__file__).resolve().parent",
        "tables/x3": X,
    },
    "data above the folder": {
        "main.py": "import os\n"
        "FILE = os.path.join(os.path.dirname(__file__), '..', 'data', 'x.txt')\n"
        "def f():\n with open(FILE) as file: return int(file.read()[4])",
        "../data/x.txt": X,
    },
    "data of the project": {
        "main.py": "from pathlib import Path\nROOT = Path(__file__).parent.parent\n"
        "def f(): return int((ROOT / 'data' / 'x.txt').read_text()[4])",
        "../data/x.txt": X,
    },
    "data of a package": {
        "main.py": "from pkg import f",
        "pkg/__init__.py": "from importlib.resources import files\n"
        "def f(): return int((files(__package__) / 'x.txt').read_text()[4])",
        "pkg/x.txt": X,
    },
}
OTHERS = {"unused.py": X, "pkg/unused.py": X, "notes.txt": X, "metrics/a.yaml": X, "../x.txt": X}


@pytest.fixture(autouse=True)
def as_it_was(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield
    tops = {path.stem for path in tmp_path.rglob("*")} - {"rich", "yaml", *sys.stdlib_module_names}
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in tops or str(tmp_path) in repr(module):
            del sys.modules[name]


@pytest.mark.parametrize("name", PROJECTS)
def test_an_edit_counts_just_if_the_file_is_used(tmp_path, name):
    files = PROJECTS[name]
    folder = write(tmp_path / "mine", files | OTHERS)
    first = from_folder(folder)
    assert not first.source.notes
    write(folder, dict.fromkeys(OTHERS, "X = 3"))
    assert code_digest(from_folder(folder)) == code_digest(first)
    digests = {code_digest(first)}
    for path, text in files.items():
        write(folder, {path: text.replace(X, "X = 2\n") + "\n# edited"})
        digests.add(code_digest(from_folder(folder)))
    assert len(digests) == len(files) + 1
    assert (first.build()(), from_folder(folder).build()()) == (1, 2)


def test_each_project_runs_where_its_files_are_not(tmp_path):
    folders = [write(tmp_path / "all" / name / "mine", files) for name, files in PROJECTS.items()]
    specs = [from_folder(folder) for folder in folders]
    shutil.rmtree(tmp_path / "all")
    assert on_another_machine(specs, tmp_path) == [(1, code_digest(spec)) for spec in specs]


@pytest.mark.parametrize("name", sorted(PROJECTS.keys() - {"relative at the top"}))
def test_an_imported_object_has_the_key_of_its_target(tmp_path, monkeypatch, name):
    monkeypatch.delitem(sys.modules, "rich", raising=False)
    folder = write(tmp_path / "mine", PROJECTS[name])
    shell = from_folder(folder)
    sys.path.insert(0, str(folder))
    python = of_object(importlib.import_module("main").f)
    assert python.build()() == 1
    assert not python.source.notes
    assert (code_digest(python) == code_digest(shell)) == (name != "named as something installed")


def test_so_has_one_imported_through_its_folder(tmp_path):
    folder = write(tmp_path / "mine", {"main.py": "def f(): return 1"})
    sys.path.insert(0, str(tmp_path))
    python = of_object(importlib.import_module("mine.main").f)
    assert code_digest(python) == code_digest(from_folder(folder))


@pytest.mark.parametrize("change", ["file", "memory"])
def test_what_is_in_memory_runs_if_its_files_differ(tmp_path, change):
    folder = write(tmp_path, {"main.py": "import a\ndef f(): return a.X", "a.py": X})
    sys.path.insert(0, str(folder))
    main = importlib.import_module("main")
    if change == "file":
        write(folder, {"a.py": "X = 2"})
    else:
        main.a.X = 5
    spec = of_object(main.f)
    assert spec.build()() == main.f()
    assert code_digest(spec) != code_digest(from_folder(folder))
    assert "reload" in spec.source.notes[0]
    importlib.reload(main.a)
    assert code_digest(of_object(main.f)) == code_digest(from_folder(folder))


def test_loading_leaves_the_users_imports_alone(tmp_path):
    path = list(sys.path)
    assert from_folder(write(tmp_path, PROJECTS["package"])).build()() == 1
    assert not {"main", "pkg"} & sys.modules.keys()
    assert sys.path == path


def test_what_never_runs_on_import_is_left_out(tmp_path):
    text = """
        from typing import TYPE_CHECKING
        if TYPE_CHECKING:
            import hints
        def f(): return 1
        if __name__ == "__main__":
            import plots
    """
    folder = write(tmp_path, {"main.py": text, "hints.py": X, "plots.py": X})
    assert list(from_folder(folder).source.modules) == ["main.py"]


@pytest.mark.parametrize("library", ["statistics", "yaml"])
def test_a_file_may_be_named_after_the_library_that_it_imports(tmp_path, library):
    folder = write(tmp_path, {f"{library}.py": f"import {library}\ndef f(): return {library}"})
    assert from_folder(folder, f"{library}.f").build()() is importlib.import_module(library)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252"])
def test_a_file_has_one_key_however_it_is_saved(tmp_path, encoding):
    text = "# coding: cp1252\n" * (encoding == "cp1252") + "def f():\n    return 'é'\n"
    specs = []
    for newline in ("\n", "\r\n"):
        (tmp_path / "main.py").write_text(text, encoding, newline=newline)
        specs.append(from_folder(tmp_path))
    assert [spec.build()() for spec in specs] == ["é", "é"]
    assert code_digest(specs[0]) == code_digest(specs[1])


def test_our_own_checkout_is_no_users_code(tmp_path):
    write(tmp_path, {"main.py": "import bandits, fairbandit, orchestrator\nf = 1"})
    source = source_of("main.f", [tmp_path, ROOT])
    assert (list(source.modules), source.notes) == (["main.py"], ())


def test_a_helper_that_the_standard_library_hides_is_pointed_out(tmp_path):
    folder = write(tmp_path, {"main.py": "import select\nf = 1", "select.py": X})
    assert "rename it" in from_folder(folder).source.notes[0]


def test_an_import_that_cannot_be_followed_reuses_nothing(tmp_path):
    text = "import importlib\ndef f(name='a'): return importlib.import_module(name).X"
    folder = write(tmp_path, {"main.py": text, "a.py": X})
    first, second = from_folder(folder), from_folder(folder)
    assert first.build()() == 1
    assert code_digest(first) != code_digest(second)
    assert "cannot be keyed safely" in first.source.notes[0]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("\nX = = 1", "pkg/a.py cannot be imported: SyntaxError at line 2"),
        ("\n\nX = 1 / 0", "pkg/a.py cannot be imported: ZeroDivisionError at line 3"),
        ("import absent", "line 1: No module named 'absent'. Put that module in the same folder"),
        ("from . import absent", "cannot import name 'absent' from 'pkg'"),
        ("raise SystemExit(2)", "pkg/a.py cannot be imported: SystemExit"),
        ("import orchestrator.snapshots as o\no.refuse_while_importing()", "Put that call under"),
    ],
)
def test_a_broken_helper_is_named(tmp_path, text, said):
    spec = from_folder(write(tmp_path, {"main.py": "from pkg.a import X", "pkg/a.py": text}))
    for _ in range(2):
        with pytest.raises(InputError, match=said):
            spec.build()


@pytest.mark.parametrize(
    ("target", "group", "said"),
    [
        ("f", "metrics", r"A metric is 'f', but that names no module.*file_name\.function_name"),
        ("absent.R", "rewards", r"rewards\._target_ is 'absent.R', but there is no module"),
        ("main.g", "metrics", "main has nothing named g"),
    ],
)
def test_a_wrong_target_is_named(tmp_path, target, group, said):
    with pytest.raises(InputError, match=said):
        from_folder(write(tmp_path, {"main.py": X}), target).build(group)


@pytest.mark.parametrize("name", DATA)
def test_data_beside_the_code_is_observed_and_reaches_a_machine_that_lacks_it(tmp_path, name):
    folder = write(tmp_path / "all" / "mine", DATA[name] | OTHERS)
    spec, file = from_folder(folder), (folder / list(DATA[name])[-1]).resolve()
    recording = Recording([spec], (), None)
    with recording.watching():
        assert spec.build()() == 1
    assert [read.name for read in recording.reads() if read.kind == "file"] == [str(file)]
    sent = mirror.DriverFiles(str(folder), {str(folder): None, str(file): b"X = 2"})
    shutil.rmtree(tmp_path / "all")
    try:
        Recording([spec], (), sent)
        assert spec.build()() == 2
    finally:
        Recording([spec], (), None)


def test_an_installed_package_is_keyed_on_the_files_that_it_imports(tmp_path):
    files = {"lib/__init__.py": "from .a import f", "lib/a.py": "def f(): pass", "lib/b.py": X}
    folder = write(tmp_path / "site-packages", files)
    sys.path.insert(0, str(folder))
    digests = []
    for edit in ({}, {"lib/b.py": "X = 2"}, {"lib/a.py": "def f(): return 1"}):
        spec = from_folder(write(folder, edit) / "elsewhere", "lib.f")
        assert spec.source is None
        digests.append(code_digest(spec))
    assert digests[0] == digests[1] != digests[2]
