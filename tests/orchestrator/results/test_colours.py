from itertools import combinations

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.colors import to_rgb

from orchestrator.results.colours import policy_colours, policy_look, policy_looks
from tests.manual import ROOT

PAPER = ["explore_first", "reward_fair_ucb", "dual_heuristic"]
SHIPPED = sorted(file.stem for file in (ROOT / "conf/policy").glob("*.yaml"))


def test_each_shipped_policy_has_a_fixed_look_of_its_own():
    looks = policy_looks([*SHIPPED, "mine"])
    assert all(looks[name] == policy_look(name) for name in SHIPPED)
    assert len({look.color for look in looks.values()}) == len(looks)
    assert len({looks[name][1:] for name in SHIPPED}) == len(SHIPPED)


def test_a_users_policy_keeps_its_look_while_no_other_is_like_it():
    assert policy_colours(["my_policy"]) == {"my_policy": "#663300"}
    assert policy_colours([*PAPER, "my_policy"])["my_policy"] == "#663300"


@given(st.lists(st.text(min_size=1), unique=True, max_size=6))
def test_users_policies_can_be_told_from_each_other_and_from_ours_in_any_order(names):
    colours = policy_colours(PAPER + names)
    assert colours == policy_colours(names[::-1] + PAPER)
    for a, b in combinations(colours.values(), 2):
        assert np.linalg.norm(np.subtract(to_rgb(a), to_rgb(b))) > 0.24


def test_two_hundred_policies_share_no_colour():
    assert len(set(policy_colours(f"policy {at}" for at in range(200)).values())) == 200
