import pytest

from tests.orchestrator.lab import Lab


@pytest.fixture
def lab(tmp_path):
    lab = Lab(tmp_path)
    yield lab
    lab.allow(10**9)  # a test that failed leaves nothing waiting
