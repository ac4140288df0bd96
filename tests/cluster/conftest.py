import pytest

from tests.cluster.cluster import GRID, OWN, Cluster, open_gate
from tests.cluster.network import Network
from tests.commands import fairbandit


@pytest.fixture(scope="package")
def network():
    """It ends with this folder's tests, since an idle cluster takes a fifth of a core."""
    with Network() as network:
        yield network


@pytest.fixture(scope="package")
def local_seeds(network, tmp_path_factory):
    """seeds.csv of the shared grid, from a local run outside the network."""
    grid = (f"--config-dir={OWN}", *GRID[:-1])
    folder = tmp_path_factory.mktemp("local")
    return fairbandit(folder, *grid, env={"PYTHONPATH": network.source}).seeds()


@pytest.fixture(scope="package")
def shared_cluster(network, local_seeds):  # the local run has filled the cache that nodes copy
    return Cluster(network)


@pytest.fixture
def cluster(shared_cluster, network):
    """Afterwards, gates are open and the machines that the test added are off."""
    before = len(network.machines)
    yield shared_cluster
    open_gate(*network.machines)
    for machine in network.machines[before:]:
        machine.power_off()
