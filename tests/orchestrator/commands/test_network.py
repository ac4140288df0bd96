"""A local run on Ray names no address but loopback, seen by strace in an empty namespace."""

import ipaddress
import os
import re
import shutil
import subprocess

import pytest

from tests.commands import PROGRAM, fairbandit

CALLS = "connect,bind,sendto,sendmsg,sendmmsg"
ADDRESS = re.compile(r'port=htons\((\d+)\).*?(?:inet_addr\(|AF_INET6, )"([^"]+)"')
ALONE = ("unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh")


@pytest.mark.system
def test_a_local_run_touches_loopback_only(tmp_path):
    if not all(map(shutil.which, ("strace", "unshare", "ip"))):
        pytest.skip("needs strace, unshare and ip")
    if subprocess.run([*ALONE, "strace", "true"], capture_output=True).returncode:
        pytest.skip("cannot trace in a network namespace here; it takes root")
    # All that would make MLflow or Ray keep quiet by themselves.
    kept = ("PATH", "HOME", "LANG", "TMPDIR", "FAIRBANDIT_CACHE", "XDG_CACHE_HOME")
    cleared = {name: None for name in os.environ if name not in kept}
    trace = tmp_path / "trace"
    strace = ("strace", "-f", "--seccomp-bpf", "-qq", "-s0", f"-etrace={CALLS}", "-o", str(trace))
    arguments = ("policy=explore_first", "horizon=100", "seeds=4", "executor=ray")
    fairbandit(tmp_path, *arguments, env=cleared, program=(*ALONE, *strace, *PROGRAM))

    named = set(ADDRESS.findall(trace.read_text()))
    assert len(named) > 3  # Ray's own talk was seen
    for port, host in named:
        address = ipaddress.ip_address(host.removeprefix("::ffff:"))
        assert address.is_loopback, host
        assert port != "53", "a name was looked up"
