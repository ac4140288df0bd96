"""The solvers' linear algebra on large tables.

BLAS would be faster still, but its order of additions differs between processors, and a seed's
result must not. Each routine here gives the bits of the plain loop that its docstring describes.
"""

from typing import Any

import numpy as np

from bandits.compiler.decorators import cold_kernel, kernel
from bandits.compiler.lanes import WIDTH, add_product, each, lane, load

TILE = 3  # the rows of `dots`: with four columns, their sums fill AVX2's registers


@kernel
def dot(x: np.ndarray, y: np.ndarray) -> float:
    """Four running sums, so that additions overlap, in an order that no processor changes."""
    a = b = c = d = 0.0
    for block in range(x.size // 4):
        i = 4 * block
        a, b = a + x[i] * y[i], b + x[i + 1] * y[i + 1]
        c, d = c + x[i + 2] * y[i + 2], d + x[i + 3] * y[i + 3]
    return _ended(a, b, c, d, x, y)


@cold_kernel
def dots(
    rows: np.ndarray, table: np.ndarray, chosen: np.ndarray, count: int, out: np.ndarray
) -> None:
    """out[r, k] = dot(rows[r], table[chosen[k]]) for k < count, and up to TILE rows."""
    zero, second, third = each(0.0), min(1, len(rows) - 1), len(rows) - 1
    x, y, z = rows[0], rows[second], rows[third]
    for k in range(0, count, 4):
        places = k, min(k + 1, count - 1), min(k + 2, count - 1), min(k + 3, count - 1)
        p, q = table[chosen[places[0]]], table[chosen[places[1]]]
        r, s = table[chosen[places[2]]], table[chosen[places[3]]]
        of_x = of_y = of_z = zero, zero, zero, zero
        for block in range(x.size // WIDTH):
            i = WIDTH * block
            columns = load(p, i), load(q, i), load(r, i), load(s, i)
            of_x = _add_products(of_x, load(x, i), columns)
            of_y = _add_products(of_y, load(y, i), columns)
            of_z = _add_products(of_z, load(z, i), columns)
        for c in range(4):
            column = table[chosen[places[c]]]
            out[0, places[c]] = _total(of_x[c], x, column)
            out[second, places[c]] = _total(of_y[c], y, column)
            out[third, places[c]] = _total(of_z[c], z, column)


@cold_kernel
def add_rows(
    total: np.ndarray, table: np.ndarray, chosen: np.ndarray, weights: np.ndarray, count: int
) -> None:
    """total += weights[k] · table[chosen[k]] for each k < count in turn."""
    for k in range(0, count - 3, 4):
        p, q = table[chosen[k]], table[chosen[k + 1]]
        r, s = table[chosen[k + 2]], table[chosen[k + 3]]
        a, b, c, d = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
        for i in range(total.size):
            total[i] = total[i] + a * p[i] + b * q[i] + c * r[i] + d * s[i]
    for k in range(count - count % 4, count):
        p, a = table[chosen[k]], weights[k]
        for i in range(total.size):
            total[i] += a * p[i]


@cold_kernel
def largest(x: np.ndarray, least: float) -> float:
    """The largest of `least` and each |x[i]|; NaN if any is. It compares bits, which vectorises."""
    most = np.float64(least).view(np.int64)
    for i in range(x.size):
        most = max(most, np.float64(x[i]).view(np.int64) & (2**63 - 1))
    return np.int64(most).view(np.float64)


@kernel
def _add_products(totals: Any, x: Any, columns: Any) -> Any:
    return (
        add_product(totals[0], x, columns[0]),
        add_product(totals[1], x, columns[1]),
        add_product(totals[2], x, columns[2]),
        add_product(totals[3], x, columns[3]),
    )


@kernel
def _total(sums: Any, x: np.ndarray, y: np.ndarray) -> float:
    return _ended(lane(sums, 0), lane(sums, 1), lane(sums, 2), lane(sums, 3), x, y)


@kernel
def _ended(a: float, b: float, c: float, d: float, x: np.ndarray, y: np.ndarray) -> float:
    for k in range(x.size % 4):
        a += x[x.size - 1 - k] * y[x.size - 1 - k]
    return (a + b) + (c + d)
