"""Explains to a policy's author why it cannot be played."""

import re

import numpy as np

from bandits.errors import PolicyError


def not_a_distribution(policy: object, t: int, start: np.ndarray, length: int) -> PolicyError:
    """`start` (m,) holds the first values of a choice that had `length` of them."""
    if length != start.size:
        fault = f"{length} numbers" if length else "something that is not a vector of numbers"
    elif not np.isfinite(start).all():
        fault = "NaN" if np.isnan(start).any() else "an infinite probability"
    elif start.min() < -1e-12:
        fault = f"a negative probability, {start.min():g}"
    else:
        fault = f"probabilities that sum to {start.sum():.9g}"
    return PolicyError(
        f"In round {t}, {type(policy).__name__}.choose returned {fault}. It must return "
        f"{start.size} probabilities, one for each arm, that sum to 1."
    )


def compile_error(policy: object, error: Exception) -> PolicyError:
    """Keeps the first cause and the user's line out of Numba's long report."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    lines = [line.strip() for line in text.splitlines()]
    causes = [line for line in lines if line and not line.startswith("Failed in nopython")]
    place = re.search(r'File "(?:[^"]*/)?([^"/]+)", line (\d+)', text)
    where = f" ({place[1]}, line {place[2]})" if place else ""
    return PolicyError(
        f"Numba cannot compile {type(policy).__name__}.choose{where}: {' '.join(causes[:2])[:300]} "
        "Use only what Numba supports and return a 1-D array, or remove @compiled."
    )
