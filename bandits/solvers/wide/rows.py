"""Chooses the few rows that the tableau holds beside the tight ones."""

import math

import numpy as np

from bandits.compiler.decorators import cold_kernel, kernel
from bandits.solvers.basis import LP
from bandits.solvers.wide.tableau import ABSENT, Tableau, admit, dismiss


@kernel
def batch(arms: int) -> int:
    """How many rows join at a time, and how many stay. More make each pivot dearer."""
    return arms // 5 + 4


@cold_kernel
def renew_rows(t: Tableau, lp: LP, unit: float, tolerance: float) -> bool:
    """Admits the rows that `find_slacks` found most violated. False if none outside is."""
    (m, n), slacks, violated, count = lp.table.shape, lp.step[2], lp.step[3], 0
    for i in range(n):
        violated[count] = slacks[i]
        count += (slacks[i] < -tolerance * unit) & (t.place[m + i] == ABSENT)
    if count == 0:
        return False
    ties = wanted = min(count, batch(m))
    limit = _ranked(violated[:count], wanted - 1)
    for k in range(wanted):
        ties -= violated[k] < limit
    _dismiss_farthest(t, violated)
    for i in range(n):
        if slacks[i] <= limit and t.place[m + i] == ABSENT and (slacks[i] < limit or ties > 0):
            ties -= slacks[i] == limit
            admit(t, lp, i, unit)
    return True


@cold_kernel
def _dismiss_farthest(t: Tableau, distances: np.ndarray) -> None:
    """Leaves at most a batch of the rows that are not tight."""
    m, count = t.amounts.size, 0
    for r in range(t.used[0]):
        if t.basic[r] >= m:
            distances[count] = t.values[r] / math.sqrt(t.norms[r])
            count += 1
    if count > batch(m):
        far = _ranked(distances[:count], batch(m))
        for r in range(t.used[0] - 1, -1, -1):
            if t.basic[r] >= m and not t.values[r] / math.sqrt(t.norms[r]) < far:
                dismiss(t, r)


@cold_kernel
def _ranked(numbers: np.ndarray, rank: int) -> float:
    """The number with `rank` others below it, which are moved before it (Hoare's selection)."""
    low, high = 0, numbers.size - 1
    while low < high:
        middle, i, k = numbers[rank], low, high
        while i <= k:
            while numbers[i] < middle:
                i += 1
            while numbers[k] > middle:
                k -= 1
            if i <= k:
                numbers[i], numbers[k] = numbers[k], numbers[i]
                i, k = i + 1, k - 1
        low, high = i if k < rank else low, k if rank < i else high
    return numbers[rank]
