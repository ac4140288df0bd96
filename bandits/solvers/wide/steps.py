"""Dual and primal pivots on the tableau's own rows.

Both take the steepest edge, and of the steps that nearly tie the one with the largest pivot
(Harris 1973). Both first move their numbers a little, so that exact ties cannot make them cycle.
"""

import numpy as np

from bandits.compiler.decorators import cold_kernel, kernel
from bandits.solvers.wide.tableau import Tableau, pivot

NONE = -1
PIVOT = 1e-9  # smaller rates count as 0


@cold_kernel
def part_ties(numbers: np.ndarray, variables: np.ndarray, count: int, size: float) -> None:
    """Raises each number to 0, and then by 1 to 2 times `size`, depending on its variable."""
    for k in range(count):
        scatter = (variables[k] + 1) * 2654435761 % 65521 / 65521
        numbers[k] = max(numbers[k], 0.0) + size * (1 + scatter)


@cold_kernel
def dual_step(t: Tableau, r: int, give: float) -> bool:
    """Raises line r to 0 at the least cost. False if nothing can raise it."""
    line, costs, least = t.body[r], t.costs, np.inf
    for c in range(t.pinned.size):
        if (line[c] > PIVOT) & (costs[c] + give < least * line[c]):
            least = max(costs[c] + give, give / 2) / line[c]
    found, largest = NONE, PIVOT
    for c in range(t.pinned.size):
        if (line[c] > largest) & (costs[c] <= least * line[c]):
            found, largest = c, line[c]
    if found != NONE:
        costs[found] = max(costs[found], 0.0)
        pivot(t, r, found)
    return found != NONE


@cold_kernel
def most_violated(t: Tableau, tolerance: float) -> int:
    found, most = NONE, 0.0
    for r in range(t.used[0]):
        value = t.values[r]
        if (value * t.scale[t.basic[r]] < -tolerance) & (value * value > most * t.norms[r]):
            found, most = r, value * value / t.norms[r]
    return found


@cold_kernel
def primal_step(t: Tableau, c: int, give: float) -> bool:
    """Raises column c until a line falls to 0. False if, through rounding, none does."""
    body, values, least = t.body, t.values, np.inf
    for r in range(t.used[0]):
        if (body[r, c] < -PIVOT) & (values[r] + give < least * -body[r, c]):
            least = max(values[r] + give, give / 2) / -body[r, c]
    found, largest = NONE, PIVOT
    for r in range(t.used[0]):
        if (-body[r, c] > largest) & (values[r] <= least * -body[r, c]):
            found, largest = r, -body[r, c]
    if found != NONE:
        values[found] = max(values[found], 0.0)
        pivot(t, found, c)
    return found != NONE


@cold_kernel
def most_profitable(t: Tableau, cent: float) -> int:
    found, most = NONE, 0.0
    for c in range(t.pinned.size):
        if t.costs[c] < -cent * t.scale[t.pinned[c]]:
            slope = t.costs[c] ** 2 / _column_norm(t, c)
            if slope >= most:
                found, most = c, slope
    return found


@kernel
def _column_norm(t: Tableau, c: int) -> float:
    norm = 1.0
    for r in range(t.used[0]):
        norm += t.body[r, c] ** 2
    return norm
