"""Fingerprints of what NumPy's and Numba's samplers draw. Either may change its algorithms."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np

from bandits.base.cache import cache_folder, save_in_cache


class Draws(NamedTuple):
    compiled: str  # NumPy's bits through Numba's samplers: all that built-in code uses
    plain: str  # NumPy's own samplers, which users' plain code may use


# Measured, so that these versions need not compile the samplers to be known.
REFERENCE = Draws("b5208d425cf28b3d", "a44bdd8874a7f1b3")
KNOWN: dict[tuple[str, ...], Draws] = {
    (f"2.4.{patch}", numba): REFERENCE
    for numba in ("0.68.1", "0.68.0")
    for patch in range(6, -1, -1)
}


@cache
def installed_versions() -> tuple[str, str]:
    return version("numpy"), version("numba")


@cache
def installed_draws() -> Draws:
    versions = installed_versions()
    if versions in KNOWN:
        return KNOWN[versions]
    file = cache_folder() / "samplers" / f"{'-'.join(versions)}.json"
    with suppress(OSError, ValueError, TypeError):
        return Draws(*json.loads(file.read_bytes()))
    draws = measure_draws()
    save_in_cache(file, json.dumps(draws).encode())
    return draws


def measure_draws() -> Draws:
    """Takes some seconds, to compile."""
    from numba import njit

    bits = np.random.PCG64DXSM(np.random.SeedSequence(1, spawn_key=(0,)))
    seeding = bits.random_raw(8).view(np.uint16)
    return Draws(_fingerprint([seeding, njit(_common)(_rng())]), _fingerprint(_numpy_only(_rng())))


def _rng() -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(1, spawn_key=(1,))))


def _common(rng: np.random.Generator) -> np.ndarray:
    """Parameters on both sides of the points at which a sampler changes its method."""
    drawn = np.empty((2000, 8))
    for i in range(len(drawn)):
        a, b = 0.3 * 4.0 ** (i % 5), 0.3 * 4.0 ** (i % 4)
        drawn[i, 0], drawn[i, 1] = rng.random(), rng.standard_normal()
        drawn[i, 2], drawn[i, 3] = rng.beta(a, b), rng.binomial(1 + i, (1 + i % 9) / 10)
        drawn[i, 4], drawn[i, 5] = rng.standard_gamma(a), rng.standard_exponential()
        drawn[i, 6], drawn[i, 7] = rng.poisson(a), rng.integers(0, 2 + i)
    return drawn


def _numpy_only(rng: np.random.Generator) -> Iterator[Any]:
    yield _common(rng)
    shares = np.array([0.1, 0.2, 0.3, 0.4])
    for a in (0.05, 0.7, 3.0, 60.0):
        for name in ("chisquare", "exponential", "pareto", "power", "rayleigh", "standard_t"):
            yield getattr(rng, name)(a + 1, 50)
        for name in ("gamma", "gumbel", "laplace", "logistic", "normal", "uniform", "wald"):
            yield getattr(rng, name)(a, a + 1, 50)
        yield from (rng.dirichlet(a * shares, 20), rng.multinomial(int(20 * a), shares, 20))
        yield from (rng.geometric(1 / (1 + a), 50), rng.negative_binomial(a, 0.4, 50))
    yield from (rng.choice(4, 50), rng.choice(4, 50, p=shares), rng.choice(99, 9, replace=False))
    yield from (rng.permutation(50), rng.lognormal(size=50), rng.standard_cauchy(50))


def _fingerprint(arrays: Iterable[Any]) -> str:
    """In single precision, since the last bits of exp and log belong to the system's libm."""
    content = b"".join(np.asarray(values).astype("<f4").tobytes() for values in arrays)
    return hashlib.sha256(content).hexdigest()[:16]
