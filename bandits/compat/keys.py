"""What earlier releases put in their keys. Never edit an entry.

77a3696 hashed its source. Revision 1 of each part goes by that hash, so a result has the same key
now as it had then, and no store needs migrating.
"""

import hashlib
from collections.abc import Collection
from typing import Any

Form = tuple[str, dict[str, Any], object]  # a target, its options and its code

VERSIONS = ("2.4.6", "0.68.1")  # of NumPy and Numba
ENGINE = "25bcf49ec855b98835e93778c5ed015377873756170ef0dfd5b2fda29cbc11ad"
ALL_POLICIES = "cb91b511808e633318abdba7aadfa56a2d4d59b791acb2f41b1de29ba3c78d36"
PACKAGE = "b7fe0046d28924651d7cb0ad8a9f6ccdcffd25ce8a80ac7c8a1550c1875decfd"

# By module: its hash, and the options that were in its keys even at their defaults.
POLICIES = {
    "bandits.policies.dual_heuristic": (
        "05a31fab61a6c1146045880f12ef0d6d82ff2baab186b62248cedf21c9b73710",
        ("sigma", "radius", "clip", "scoring", "doubling"),
    ),
    "bandits.policies.explore_first": (
        "ff891d869ada0f719485e6f3ea2532d5b8aa141338762381ad8318539ef5f020",
        ("alpha", "exploration", "doubling"),
    ),
    "bandits.policies.fair_thompson": (
        "d68f71e793519c44335f9e82ee5261d264c11acc0d240f339701ecaa1f4ec0a5",
        ("caution", "curiosity"),
    ),
    "bandits.policies.nash_epsilon_greedy": (
        "b40c937941f6565c3eac1c6e9ad37f3498d8b4b819d76a819aa91b727bdd3fec",
        ("scale",),
    ),
    "bandits.policies.nash_explore_first": (
        "a746c35f6d456a12e1c0eb0d7cd173bdff0c5ff63b02ee2418487fb8881b2de7",
        ("scale", "doubling"),
    ),
    "bandits.policies.nash_jones": (
        "2d7ada7cf2d5d02dc19ecc2b4cde30d316e30c214e775b314c4d4946bb09bc2a",
        ("scale", "delta"),
    ),
    "bandits.policies.nash_ucb": (
        "ba263f09e1a48d5cd05bb7cb30d7cf29eccc69476e14ed6213fa446e08f0a7e9",
        ("scale",),
    ),
    "bandits.policies.oracle": (
        "e903d8f25d1a3793428a9f320ccc5e2bf119f18003924b19548b0580091075c5",
        (),
    ),
    "bandits.policies.reward_fair_ucb": (
        "0127fb924bfac9eb30a6b9ab24700bf40604ef3022a419035c72006f03562271",
        ("sigma", "radius", "clip", "scoring", "doubling"),
    ),
    "bandits.policies.thompson": (
        "4fb56c3668aeab722f3cefe09d9ca275be885cff2f7c680809b87f1e68628936",
        (),
    ),
    "bandits.policies.ucb1": (
        "9ea8a5b0cfafb854037bd43243d898f08167eb6dcdf755764113dc4881748e93",
        (),
    ),
    "bandits.policies.uniform": (
        "4d9a2f46574a434e56bb712f78ab3ae9226df99a3b5b4a418350af091fb0a3a3",
        (),
    ),
}
# The same options of reward families and kinds of instance, by class.
_KEYED_AT_DEFAULT = {
    "Gaussian": "sigma",
    "Beta": "concentration",
    "Correlated": "correlation",
    "LowerBoundWelfare": "agents arms gap",
    "LowerBoundFairness": "c",
    "Frontier": "gap",
    "Hard": "case",
    "Random": "agents arms seed binding",
    "Assorted": "seed min_agents max_agents min_arms max_arms",
    "Opposed": "agents arms seed minority noise",
    "WinnerTakesAll": "agents arms seed",
    "Inline": "means agent_names arm_names guarantee normalise label",
    "File": "header skip_rows delimiter decimal encoding sheet row_names skip_columns "
    "normalise path array",
    "Ratings": "header skip_rows delimiter decimal encoding sheet path user_column item_column "
    "value_column scale missing missing_values top_items min_ratings normalise array",
    "PrefLib": "path encoding",
    "MovieLens": "path drop_user_1 download url",
    "Pabulib": "path encoding",
}
_INHERITED = {"distribution", *(name for _, names in POLICIES.values() for name in names)}

# cfb9745 hashed these with an `Instance`, if they had been worked out or noted by its reader.
CACHED_IN_AN_INSTANCE = ("owed", "digest", "notes", "rescaling")


def keyed_at_default(kind: type, *, built_in: bool) -> Collection[str]:
    """Our options that a release keyed even at their defaults, in this class or a user's."""
    if not built_in:
        return _INHERITED
    policy = POLICIES.get(kind.__module__)
    return policy[1] if policy else _KEYED_AT_DEFAULT.get(kind.__name__, "").split()


def built_in_code(module: str) -> str:
    return POLICIES.get(module, (PACKAGE,))[0]


def earlier_forms(target: str, written: dict[str, Any], code: object) -> list[Form]:
    """77a3696 took the target and options as written, and an installed file by its hash."""
    if not isinstance(code, str):  # it knew of no code in several files
        return []
    hashed = hashlib.sha256(hashlib.sha256(code.encode()).digest()).hexdigest()
    return [(target, written, code), (target, written, hashed)]
