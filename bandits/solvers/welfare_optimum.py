"""The best fair policy of a known instance, under a welfare that is not the sum."""

from typing import Any

import numpy as np

from bandits.base.errors import SolverError
from bandits.compiler.code_folder import one_compiler
from bandits.compiler.functions import compiled
from bandits.model.compiled_welfare import compiled_welfare
from bandits.model.instance import Instance
from bandits.model.welfare import Welfare
from bandits.solvers.cuts import ABOVE_LOWEST, maximise
from bandits.solvers.cuts_master import GAP, SPAN, new_fair_lp_in, new_master

_SOUGHT, _ACCEPTED = 1e-11, 1e-7  # the gap, as a share of the welfare


def best_policy(instance: Instance, welfare: Welfare, fair_policy: np.ndarray) -> np.ndarray:
    """`fair_policy` meets the guarantees within the tolerance, and the answer does no worse."""
    means, program = instance.by_pair, _Program(instance, welfare)
    size = np.abs(means).max(axis=1)
    size[size == 0] = 1
    program.fair.lp.table[:] = means.T / size
    program.fair.lp.floors[:] = np.minimum(instance.owed, means @ fair_policy) / size
    program.master.means[:] = means.T
    left_out = means.max(axis=1) <= welfare.lowest  # W may have no finite slope for such an agent
    program.master.means[:, left_out] += ABOVE_LOWEST * size.min()
    with one_compiler("the welfare's solver"):
        violation = program.solve()
    pi, numbers = program.fair.lp.pi, program.master.numbers
    policy = np.where(pi > 1e-15, pi, 0.0)
    scale = max(abs(welfare.value(means @ policy)), numbers[SPAN])
    if violation > 0 or numbers[GAP] > _ACCEPTED * scale:
        raise SolverError(
            f"The optimum of {instance.name} under {type(welfare).__name__} welfare could not be "
            f"found to {_ACCEPTED:g}. Lower the guarantee if it leaves some agent almost nothing, "
            "or keep fewer arms."
        )
    return policy / policy.sum()


class _Program:
    """An object, as a policy's programs are, so that both use the same machine code."""

    def __init__(self, instance: Instance, welfare: Welfare) -> None:
        (n, m), shares = instance.by_pair.shape, instance.chances.copy()
        self.fair, self.master = new_fair_lp_in(shares, n, m), new_master(shares, n, n, m)
        self.welfare: Any = compiled_welfare(welfare, n)

    @compiled(check_indices=False)
    def solve(self) -> float:
        return maximise(self.master, self.welfare, self.fair, 1.0, _SOUGHT, 0.0)
