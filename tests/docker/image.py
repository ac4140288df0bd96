"""`make test-image`: builds docker/Dockerfile with buildah, and runs the main job in it.

No image is pulled. The base is a stand-in for python:3.11-slim-bookworm, made of Debian's packages.
It and the layers stay in buildah's storage, so a later run only installs our code again.
"""

import os
import shutil
import subprocess
import tarfile
from contextlib import contextmanager

import pytest

from tests.cluster.network import ROOT
from tests.commands import fairbandit

BASE, IMAGE = "localhost/fairbandit-stand-in", "localhost/fairbandit-test"
MAIN_JOB = ("-m", "policy=explore_first,reward_fair_ucb,dual_heuristic")
NO_NETWORK = ("unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh")
BUILDAH = ("env", "BUILDAH_ISOLATION=chroot", "buildah")


def buildah(*arguments):
    command = [*BUILDAH, *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


@contextmanager
def container_of(image):
    container = buildah("from", "--pull-never", image)
    try:
        yield container
    finally:
        buildah("rm", container)


def make_base(folder):
    packages = "--include=ca-certificates,python-is-python3,python3-pip,python3-venv"
    root = folder / "root.tar"
    subprocess.run(["mmdebstrap", "--variant=minbase", packages, "bookworm", root], check=True)
    with container_of("scratch") as container:
        buildah("add", container, root, "/")
        # Inside, pip reaches its index as it does on this machine.
        if certificates := os.environ.get("PIP_CERT"):
            buildah("copy", container, certificates, "/etc/pip.crt")
            buildah("config", "--env=PIP_CERT=/etc/pip.crt", container)
        if index := os.environ.get("PIP_INDEX_URL"):
            buildah("config", f"--env=PIP_INDEX_URL={index}", container)
        buildah("config", "--env=PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", container)
        buildah("commit", container, BASE)
    root.unlink()


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    assert os.geteuid() == 0, "buildah's chroot isolation needs root"
    missing = [tool for tool in ("buildah", "ip", "mmdebstrap") if not shutil.which(tool)]
    assert not missing, "install Debian's buildah, iproute2 and mmdebstrap"
    if BASE not in buildah("images", "--format={{.Name}}").split():
        make_base(tmp_path_factory.mktemp("base"))
    options = ("--layers", "--pull-never", f"--build-arg=BASE={BASE}", f"--tag={IMAGE}")
    print(buildah("build", *options, f"--file={ROOT}/docker/Dockerfile", ROOT))
    return IMAGE


def test_the_main_job_runs_as_the_images_user_and_its_results_can_be_taken_out(image, tmp_path):
    volume, laptop = tmp_path / "volume", tmp_path / "laptop"
    for folder in (volume, laptop):
        folder.mkdir()
    os.chown(volume, 1000, 1000)

    def run(container, *command, access="rw", **options):
        enter = (*NO_NETWORK, *BUILDAH, "run", f"--volume={volume}:/data:{access}", container, "--")
        return fairbandit(tmp_path, *command, program=enter, timeout=1200, **options)

    with container_of(image) as container:
        assert run(container, "id", "-un").stdout == "fairbandit\n"
        assert run(container, "sh", "-lc", "fairbandit --version").stdout  # as KubeRay starts Ray
        inside = run(
            container, "fairbandit", *MAIN_JOB, "executor=ray", "store=/data/fairbandit-store"
        )
        assert inside.computed == 300
        # What `kubectl cp` runs in docker/results-pod.yaml.
        with (tmp_path / "results.tar").open("wb") as archive:
            run(container, "tar", "cf", "-", "-C", "/data", ".", access="ro", stdout=archive)
    assert {file.stat().st_uid for file in volume.rglob("*")} == {1000}
    shutil.rmtree(volume)

    with tarfile.open(tmp_path / "results.tar") as archive:
        archive.extractall(laptop, filter="data")
    output = laptop / inside.output.relative_to("/data")
    assert (output / "report.html").stat().st_size > 10_000
    assert fairbandit(laptop, *MAIN_JOB, "executor=inline").computed == 0
    here = fairbandit(tmp_path, *MAIN_JOB, "executor=inline")
    assert (output / "seeds.csv").read_bytes() == here.seeds()
