"""The fair LP, and the vertex that a basis stands for.

    maximise gain·π over the simplex, subject to Σ_j table[j, i] π_j ≥ floors[i] for each row i

A basis is d tight rows and d + 1 played arms. The first arm takes what the others leave, which
removes Σπ = 1 and leaves a d × d system. d is below the size of π's support, however many rows
there are, so with few arms the system is inverted anew at each step and no rounding builds up.
"""

from typing import NamedTuple

import numpy as np

from bandits.compiler.decorators import entry, kernel
from bandits.solvers.algebra import add_rows
from bandits.solvers.inverse import first_column, invert, new_workspace

STUCK, OPTIMAL, INFEASIBLE = range(3)  # how a solve ends
NARROW = 33  # the most arms that are solved by inverting: 32, and the extra one of their rescue
SINGULAR = 1e-11  # the smallest pivot, as a share of the largest coefficient
LARGE = 400  # the rows × tight rows from which it pays to treat all rows at once


class LP(NamedTuple):
    gain: np.ndarray  # (m,)
    table: np.ndarray  # (m, n)
    floors: np.ndarray  # (n,)
    pi: np.ndarray  # (m,) the vertex
    duals: np.ndarray  # (D,) λ of each tight row
    size: np.ndarray  # (1,) d, or -1 before the first solve
    arms: np.ndarray  # (D,) the first d + 1 are played
    rows: np.ndarray  # (D,) the first d are tight
    inverse: np.ndarray  # (D, ≥ 2D) of M[w, s] = table[arms[s + 1], rows[w]] − table[arms[0], …]
    prices: np.ndarray  # (m,) gain + λ·table: equal on played arms, and no higher on others
    step: np.ndarray  # (4, max(D, n)) scratch: for the basis twice, and for the rows twice


@entry
def new_lp(rows: int, arms: int) -> LP:
    most = min(rows, arms) + 2
    data = np.zeros(arms), np.empty((arms, rows)), np.zeros(rows), np.zeros(arms), np.zeros(most)
    basis = np.full(1, -1), np.zeros(most, np.uint32), np.zeros(most, np.uint32)
    inverse, step = new_workspace(most), np.zeros((4, max(most, rows)))
    return LP(*data, *basis, inverse, np.zeros(arms), step)


@kernel
def restart(lp: LP) -> None:
    """The best arm alone: optimal until a row objects."""
    best = 0
    for j in range(lp.gain.size):
        best = j if lp.gain[j] > lp.gain[best] else best
    lp.size[0], lp.arms[0] = 0, best


@kernel
def relative(lp: LP, arm: int, row: int) -> float:
    """What `row` gains when probability moves from the first played arm to `arm`."""
    return lp.table[arm, row] - lp.table[lp.arms[0], row]


@kernel
def locate(lp: LP, d: int, unit: float) -> bool:
    """Computes π, λ and the prices from a basis of size d. False if it is singular."""
    if not _invert(lp, d, SINGULAR * unit):
        return False
    base, rest = lp.arms[0], 1.0
    for j in range(lp.pi.size):
        lp.pi[j], lp.prices[j] = 0.0, lp.gain[j]
    for s in range(d):
        share = dual = 0.0
        for w in range(d):
            share += lp.inverse[s, w] * (lp.floors[lp.rows[w]] - lp.table[base, lp.rows[w]])
            dual += lp.inverse[w, s] * (lp.gain[base] - lp.gain[lp.arms[w + 1]])
        lp.pi[lp.arms[s + 1]], lp.duals[s] = share, dual
        rest -= share
        row = lp.rows[s]
        for j in range(lp.pi.size):
            lp.prices[j] += dual * lp.table[j, row]
    lp.pi[base] = rest
    return True


@kernel
def slack_of(lp: LP, d: int, row: int) -> float:
    slack = -lp.floors[row]
    for s in range(d + 1):
        slack += lp.table[lp.arms[s], row] * lp.pi[lp.arms[s]]
    return slack


@kernel
def list_slacks(lp: LP, d: int) -> bool:
    """Puts every row's slack in `lp.step[2]`, if the program is large. Returns whether it is."""
    n = lp.floors.size
    if d < 3 or d * n < LARGE:
        return False
    for i in range(n):
        lp.step[2, i] = -lp.floors[i]
    for s in range(d + 1):
        lp.step[1, s] = lp.pi[lp.arms[s]]
    add_rows(lp.step[2, :n], lp.table, lp.arms, lp.step[1], d + 1)
    return True


@kernel
def gap(lp: LP, d: int) -> float:
    """λ's bound on any fair value, less π's value."""
    excess = lp.prices[lp.arms[0]]
    for w in range(d):
        excess -= lp.duals[w] * lp.floors[lp.rows[w]]
    for s in range(d + 1):
        excess -= lp.gain[lp.arms[s]] * lp.pi[lp.arms[s]]
    return abs(excess)


@kernel
def price_tolerance(lp: LP, d: int, top: float, unit: float, tolerance: float) -> float:
    """By how much prices may be wrong, if no gain is beyond ±`top`."""
    weight = 0.0
    for w in range(d):
        weight += abs(lp.duals[w])
    return tolerance * (top + 1e-3 * weight * unit)  # large duals magnify rounding


@kernel
def position(members: np.ndarray, count: int, wanted: int) -> int:
    """Where `wanted` is among the first `count` members, or -1."""
    found = -1
    for k in range(count):
        found = k if members[k] == wanted else found
    return found


@kernel
def exchange(lp: LP, d: int, entering: int, leaving: int) -> None:
    """Frees one variable and pins another at 0. Arm j is variable j; row i's slack is m + i."""
    m, arms, rows = lp.pi.size, d + 1, d
    if entering < m:
        lp.arms[arms] = entering
        arms += 1
    else:
        rows -= 1
        lp.rows[position(lp.rows, d, entering - m)] = lp.rows[rows]
    if leaving < m:
        lp.arms[position(lp.arms, arms, leaving)] = lp.arms[arms - 1]
    else:
        lp.rows[rows] = leaving - m
        rows += 1
    lp.size[0] = rows


@kernel
def _invert(lp: LP, d: int, tiny: float) -> bool:
    if d == 0:
        return True
    a = relative(lp, lp.arms[1], lp.rows[0])
    if d == 1:
        lp.inverse[0, 0] = 1 / a
        return abs(a) > tiny
    if d == 2:
        b = relative(lp, lp.arms[2], lp.rows[0])
        c, e = relative(lp, lp.arms[1], lp.rows[1]), relative(lp, lp.arms[2], lp.rows[1])
        determinant = a * e - b * c
        scale = 1 / determinant
        lp.inverse[0, 0], lp.inverse[0, 1] = e * scale, -b * scale
        lp.inverse[1, 0], lp.inverse[1, 1] = -c * scale, a * scale
        return abs(determinant) > tiny * (abs(a) + abs(b) + abs(c) + abs(e))
    left = first_column(d)
    for s in range(d):
        for w in range(d):
            lp.inverse[w, left + s] = relative(lp, lp.arms[s + 1], lp.rows[w])
    return invert(lp.inverse, d, tiny)
