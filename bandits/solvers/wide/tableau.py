"""A simplex tableau of the played arms and a few of the rows, which each pivot updates in place.

Variables are numbered as in `basis.exchange`. Line r says how its variable depends on the m − 1
that are pinned at 0:

    x[basic[r]] = values[r] + Σ_c body[r, c] x[pinned[c]]

and the gain falls by costs[c] for each unit of x[pinned[c]]. Zeros are skipped, so sparse rows
are cheap. The order of all additions is fixed, so every processor computes the same bits.
"""

from typing import NamedTuple

import numpy as np

from bandits.compiler.decorators import cold_kernel
from bandits.compiler.lanes import WIDTH, add_product, each, lane, load, store
from bandits.solvers.algebra import add_rows
from bandits.solvers.basis import LP

STRIDE = 2 * WIDTH  # lines are padded with zeros to a multiple of this
ABSENT, PINNED = -1, -2  # the places of variables that have no line
NOISE = 1e-14  # a smaller entry is what rounding left of a 0
FLATTEST = 1e-4  # of `unit`: a row that varies less is not magnified further


class Tableau(NamedTuple):
    body: np.ndarray  # (lines, m − 1 or a little more)
    values: np.ndarray  # (lines,)
    norms: np.ndarray  # (lines,) 1 + each line's squared length
    basic: np.ndarray  # (lines,)
    used: np.ndarray  # (1,) how many lines there are
    costs: np.ndarray  # as long as a line
    pinned: np.ndarray  # (m − 1,)
    place: np.ndarray  # (m + n,) each variable's line, or ABSENT or PINNED
    scale: np.ndarray  # (m + n,) what 1 of each variable is, as a share of `unit`; 1 for an arm
    amounts: np.ndarray  # (m,) scratch, for `express`
    weights: np.ndarray  # (m,) scratch
    chosen: np.ndarray  # (m,) scratch


@cold_kernel
def start_at(t: Tableau, arm: int) -> None:
    """The vertex that plays one arm, with no rows."""
    for v in range(t.place.size):
        t.place[v], t.scale[v] = ABSENT if v >= t.amounts.size else PINNED, 1.0
    for c in range(t.costs.size):
        t.body[0, c], t.costs[c] = -1.0 if c < t.pinned.size else 0.0, 0.0
    for c in range(t.pinned.size):
        t.pinned[c] = c + (c >= arm)
    t.used[0], t.basic[0], t.place[arm], t.values[0] = 1, arm, 0, 1.0
    t.norms[0] = t.amounts.size


@cold_kernel
def express(t: Tableau, line: np.ndarray) -> float:
    """Writes Σ_j amounts[j] π_j as a line. Returns its value at the vertex."""
    m, terms, value = t.amounts.size, 0, 0.0
    for c in range(line.size):
        line[c] = t.amounts[t.pinned[c]] if c < m - 1 and t.pinned[c] < m else 0.0
    for j in range(m):
        if t.amounts[j] != 0 and t.place[j] >= 0:
            t.chosen[terms], t.weights[terms] = t.place[j], t.amounts[j]
            value += t.amounts[j] * t.values[t.place[j]]
            terms += 1
    add_rows(line, t.body, t.chosen, t.weights, terms)
    return value


@cold_kernel
def admit(t: Tableau, lp: LP, row: int, unit: float) -> None:
    """Gives a row's slack a line. As Σπ = 1, only what it has above its least entry counts."""
    m, r, least, most = t.amounts.size, t.used[0], np.inf, -np.inf
    for j in range(m):
        t.amounts[j] = entry = lp.table[j, row]
        least, most = min(least, entry), max(most, entry)
    span = max(most - least, FLATTEST * unit)
    for j in range(m):
        t.amounts[j] = (t.amounts[j] - least) / span
    t.values[r] = express(t, t.body[r]) - (lp.floors[row] - least) / span
    t.norms[r] = _add_line(t.body, r, 0.0, r)
    t.basic[r], t.place[m + row], t.scale[m + row], t.used[0] = m + row, r, span / unit, r + 1


@cold_kernel
def dismiss(t: Tableau, r: int) -> None:
    """Takes a row's line out, and moves the last line to its place."""
    last, gone = t.used[0] - 1, t.basic[r]
    for c in range(t.costs.size):
        t.body[r, c] = t.body[last, c]
    t.values[r], t.norms[r], t.basic[r] = t.values[last], t.norms[last], t.basic[last]
    t.place[t.basic[r]] = r
    t.place[gone], t.used[0] = ABSENT, last


@cold_kernel
def pivot(t: Tableau, r: int, c: int) -> None:
    """Pins line r's variable, and gives the line to column c's."""
    body, values, line, factor = t.body, t.values, t.body[r], -1 / t.body[r, c]
    line[c] = -1.0
    for k in range(line.size):
        line[k] *= factor
    values[r] *= factor
    t.norms[r] *= factor * factor
    for other in range(t.used[0]):
        rate = body[other, c]
        if other != r and abs(rate) > NOISE:
            body[other, c] = 0.0
            values[other] += rate * values[r]
            t.norms[other] = _add_line(body, other, rate, r)
    cost, t.costs[c] = t.costs[c], 0.0
    for k in range(line.size):
        t.costs[k] += cost * line[k]
    t.basic[r], t.pinned[c] = t.pinned[c], t.basic[r]
    t.place[t.basic[r]], t.place[t.pinned[c]] = r, PINNED


@cold_kernel
def _add_line(body: np.ndarray, r: int, rate: float, other: int) -> float:
    """Adds `rate` times another line to line r. Returns its new norm."""
    line, added, rates = body[r], body[other], each(rate)
    even = odd = each(0.0)
    for block in range(line.size // STRIDE):
        k = STRIDE * block
        x = add_product(load(line, k), rates, load(added, k))
        y = add_product(load(line, k + WIDTH), rates, load(added, k + WIDTH))
        store(line, k, x)
        store(line, k + WIDTH, y)
        even, odd = add_product(even, x, x), add_product(odd, y, y)
    both = add_product(even, each(1.0), odd)
    return 1 + ((lane(both, 0) + lane(both, 1)) + (lane(both, 2) + lane(both, 3)))
