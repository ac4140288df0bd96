import numpy as np
import pytest

from orchestrator.results.objectives import score_of


@pytest.mark.parametrize(("instances", "shared"), [(0, 1), (3, 0), (1, 1)])
def test_each_interval_covers_what_it_is_for(instances, shared):
    """Instances differ by `instances`, and share a seed's luck by `shared`. The true mean is 0."""
    rng, hits = np.random.default_rng(0), []
    for _ in range(400):
        levels = instances * rng.normal(size=(5, 1))
        rows = levels + shared * rng.normal(size=8) + rng.normal(size=(5, 8))
        these, every = score_of(rows, range(5))
        hits.append((these.low < levels.mean() < these.high, every.low < 0 < every.high))
    over_seeds, over_draws = np.mean(hits, axis=0)
    assert 0.92 < over_seeds < 0.98
    assert over_draws > 0.92


def test_cells_with_unequal_seeds_weigh_alike():
    assert score_of([np.array([1.0, 3.0]), np.array([9.0, 10.0, 11.0])]).over_seeds.value == 6


@pytest.mark.parametrize("rows", [[[1.0], [2.0]], [[1.0, np.inf], [1.0, 2.0]]])
def test_one_seed_or_an_infinite_value_has_no_interval(rows):
    assert all(np.isnan(part.low) for part in score_of(np.array(rows), [0, 1]))
