"""The parts from which every policy is built. Begin with `Policy` and `Seen`.

There are n agents and m arms, both counted from 0. `play`, the functions that take a `Seen`, and
the methods of the programs and of `Arrivals` work in plain and in compiled code.
"""

from bandits.base.errors import InputError
from bandits.base.options import check_options, require_positive, require_share
from bandits.base.play import Play
from bandits.compiler.functions import compiled
from bandits.model.policy import Policy
from bandits.model.seen import Seen, owed
from bandits.model.welfare import Sum
from bandits.toolkit.arrivals import Arrivals
from bandits.toolkit.choices import exploring, next_turn, play, pull, round_robin, uniform
from bandits.toolkit.confidence import ConfidencePolicy, confidence_radius, exploration_rounds
from bandits.toolkit.estimation import estimates
from bandits.toolkit.programs import LP, ConfidenceLP, NashSolver, best_fair
from bandits.toolkit.welfare import welfare_at

__all__ = [
    "LP",
    "Arrivals",
    "ConfidenceLP",
    "ConfidencePolicy",
    "InputError",
    "NashSolver",
    "Play",
    "Policy",
    "Seen",
    "Sum",
    "best_fair",
    "check_options",
    "compiled",
    "confidence_radius",
    "estimates",
    "exploration_rounds",
    "exploring",
    "next_turn",
    "owed",
    "play",
    "pull",
    "require_positive",
    "require_share",
    "round_robin",
    "uniform",
    "welfare_at",
]
