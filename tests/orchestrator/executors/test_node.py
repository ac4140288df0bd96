"""What `fairbandit node` refuses. tests/cluster starts its nodes with it."""

import pytest

from orchestrator.executors.ray.node import main


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["head", "0.0.0.0"], "not an IPv4 address of this machine"),
        (["head", "127.0.0.1"], "ray get-auth-token --generate"),
        (["worker", "127.0.0.1"], "Give its HOST:PORT"),
        (["worker", "ray://127.0.0.1:10001"], "Give its HOST:PORT"),
    ],
)
def test_refusals(arguments, message, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("HOME", str(tmp_path))
    for name in ("RAY_AUTH_TOKEN", "RAY_AUTH_TOKEN_PATH", "RAY_AUTH_MODE"):
        monkeypatch.delenv(name, raising=False)
    with pytest.raises(SystemExit, match="2"):
        main(arguments)
    assert message in capsys.readouterr().err
