import numpy as np
import pytest

from bandits.base.errors import InputError
from orchestrator.config.objective import LOSS, Objective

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


def test_loss_is_the_reports_unless_the_user_has_a_metric_of_that_name():
    finals = {"loss": np.array([1.0]), LOSS: np.array([2.0])}
    assert Objective.parse("3*loss").of(finals) == [6]
    assert Objective.parse("3*loss", own=["loss"]).of(finals) == [3]
