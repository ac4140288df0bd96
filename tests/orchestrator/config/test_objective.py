import numpy as np
import pytest

from bandits.base.errors import InputError
from orchestrator.config.objective import Objective

FINALS = {"welfare_regret": np.array([-1.0, -3.0]), "shortfall": np.array([10.0, 30.0])}


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("shortfall", [20]),
        ("-welfare_regret + 1e-1 * shortfall", [4]),
        ({"welfare_regret": 2, "shortfall": 0.5}, [6]),
        (["shortfall", "2*welfare_regret"], [20, -4]),
    ],
)
def test_forms(value, expected):
    assert Objective.parse(value).of(FINALS) == pytest.approx(expected)


@pytest.mark.parametrize(
    "value", ["", [], None, 3, "shortfall*2", "shortfall/2", {"shortfall": "a"}]
)
def test_nonsense_is_refused(value):
    with pytest.raises(InputError, match="Give a metric"):
        Objective.parse(value)
