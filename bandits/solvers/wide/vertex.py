"""Moves a vertex between the LP and the tableau, whose rounding the LP's own numbers correct."""

from bandits.compiler.decorators import cold_kernel
from bandits.solvers.algebra import add_rows, dot
from bandits.solvers.basis import LP, slack_of
from bandits.solvers.wide.steps import NONE
from bandits.solvers.wide.tableau import Tableau, admit, express, pivot, start_at

SINGULAR = 1e-7  # a row of the last basis with no larger pivot is not made tight


@cold_kernel
def load_basis(t: Tableau, lp: LP, unit: float) -> None:
    """Builds the tableau of the LP's basis, or of as much of it as is not singular."""
    d, base = lp.size[0], lp.arms[0]
    start_at(t, base)
    for w in range(d):
        admit(t, lp, lp.rows[w], unit)
    columns, left = t.chosen, d
    for s in range(d):
        columns[s] = lp.arms[s + 1] - (lp.arms[s + 1] > base)
    for r in range(1, d + 1):
        found, largest = NONE, SINGULAR
        for k in range(left):
            if abs(t.body[r, columns[k]]) > largest:
                found, largest = k, abs(t.body[r, columns[k]])
        if found != NONE:
            pivot(t, r, int(columns[found]))
            left -= 1
            columns[found] = columns[left]


@cold_kernel
def store_basis(t: Tableau, lp: LP, unit: float) -> None:
    """Writes the basis, π and λ."""
    m, played, tight = lp.pi.size, 0, 0
    for j in range(m):
        lp.pi[j] = 0.0
        if t.place[j] >= 0:
            lp.arms[played], lp.pi[j] = j, t.values[t.place[j]]
            played += 1
    for c in range(m - 1):
        if t.pinned[c] >= m:
            lp.rows[tight] = t.pinned[c] - m
            lp.duals[tight] = t.costs[c] / (t.scale[t.pinned[c]] * unit)
            tight += 1
    lp.size[0] = tight


@cold_kernel
def correct_values(t: Tableau, lp: LP, unit: float) -> None:
    """Moves the arms' values so that they sum to 1 and the tight rows have no slack."""
    m, slacks, total = lp.pi.size, t.weights[: t.pinned.size], 0.0
    store_basis(t, lp, unit)
    d = lp.size[0]
    for s in range(1, d + 1):
        total += lp.pi[lp.arms[s]]
    lp.pi[lp.arms[0]] = 1 - total
    for c in range(m - 1):
        v = t.pinned[c]
        slacks[c] = slack_of(lp, d, v - m) / (t.scale[v] * unit) if v >= m else 0.0
    for j in lp.arms[: d + 1]:
        t.values[t.place[j]] = lp.pi[j] - dot(t.body[t.place[j], : m - 1], slacks)


@cold_kernel
def find_slacks(t: Tableau, lp: LP, unit: float) -> None:
    """Puts every row's slack in `lp.step[2]`, and in its line if it has one."""
    (m, n), slacks = lp.table.shape, lp.step[2, : lp.floors.size]
    store_basis(t, lp, unit)
    for i in range(n):
        slacks[i] = -lp.floors[i]
    for s in range(lp.size[0] + 1):
        t.weights[s] = lp.pi[lp.arms[s]]
    add_rows(slacks, lp.table, lp.arms, t.weights, lp.size[0] + 1)
    for r in range(t.used[0]):
        if t.basic[r] >= m:
            t.values[r] = slacks[t.basic[r] - m] / (t.scale[t.basic[r]] * unit)


@cold_kernel
def correct_costs(t: Tableau, lp: LP, unit: float) -> None:
    """Writes λ as it was and its prices, and then moves the costs so that played arms tie."""
    m, w = lp.pi.size, 0
    store_basis(t, lp, unit)
    for j in range(m):
        price = lp.gain[j]
        for k in range(lp.size[0]):
            price += lp.duals[k] * lp.table[j, lp.rows[k]]
        lp.prices[j] = price
    for j in range(m):
        t.amounts[j] = lp.prices[lp.arms[0]] - lp.prices[j]
    express(t, t.costs)
    for c in range(m - 1):
        if t.pinned[c] >= m:
            t.costs[c] += lp.duals[w] * t.scale[t.pinned[c]] * unit
            w += 1
