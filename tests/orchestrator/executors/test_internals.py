"""A Ray that we cannot keep quiet is refused before it starts."""

import shutil
from importlib.machinery import PathFinder
from pathlib import Path

import pytest

from orchestrator.executors import ExecutorError, factory, make_executor
from orchestrator.executors.ray.internals import require_quiet

FILES = (
    "_common/usage/usage_constants.py",
    "_common/usage/usage_lib.py",
    "_private/authentication/authentication_token_setup.py",
    "_private/node.py",
    "_private/ray_constants.py",
    "_private/services.py",
    "dashboard/modules/usage_stats/usage_stats_head.py",
    "_private/resource_and_label_spec.py",
)


@pytest.fixture
def copy(tmp_path, monkeypatch):
    """Some files of the installed Ray, first on the path. They cannot be imported, or run."""
    installed = Path(PathFinder.find_spec("ray").origin).parent
    for name in FILES:
        (tmp_path / "ray" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(installed / name, tmp_path / "ray" / name)
    (tmp_path / "ray/__init__.py").write_text("raise ImportError")
    monkeypatch.syspath_prepend(tmp_path)
    require_quiet(head=True)
    return tmp_path / "ray"


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        (FILES[0], "RAY_USAGE_STATS_ENABLED", "RAY_TELEMETRY"),
        (FILES[1], "RAY_USAGE_STATS_REPORT_URL", "RAY_TELEMETRY_URL"),
        (FILES[1], "except FileNotFoundError:", "finally:"),
        (FILES[3], "def start_api_server(", "def start_dashboard("),
        (FILES[4], "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "RAY_CLUSTER"),
        (FILES[5], "if not ray_constants.ENABLE_RAY_CLUSTER:", "if False:"),
        (FILES[5], "def _find_address_from_flag(", "def _find_flag("),
        (FILES[5], "--node_id=", "--id="),
        (FILES[6], "~/ray_bootstrap_config.yaml", "/etc/ray.yaml"),
        (FILES[7], "resources.get(resource_name)", "None"),
    ],
)
@pytest.mark.parametrize("first_run", [True, False])
def test_a_ray_without_a_hook_is_not_started(
    copy, tmp_path, monkeypatch, first_run, name, old, new
):
    monkeypatch.setattr(factory, "has_compiled", lambda: not first_run)
    (copy / name).write_text((copy / name).read_text().replace(old, new))
    with pytest.raises(ExecutorError, match=f"calling outside addresses: .*{name}"):
        make_executor({"name": "ray"}, log_file=tmp_path / "log").start()
    assert not (tmp_path / "log").exists()
