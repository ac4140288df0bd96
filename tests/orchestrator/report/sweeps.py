"""Sweeps with made-up traces, whose right answers are known by construction."""

import itertools
import zlib

import numpy as np

from bandits.model.instance import Instance
from bandits.model.trace import Trace, checkpoints
from bandits.solvers.optimum import Optimum
from orchestrator.results.statistics import summarise
from orchestrator.results.summaries import CellResult, SweepResult


def make_instance(agents=4, arms=3, seed=0, name="toy", **names):
    return Instance(np.random.default_rng(seed).random((agents, arms)), name=name, **names)


def make_trace(
    horizon,
    arms,
    welfare,
    fairness,
    seeds=None,
    nash=None,
    shares=None,
    seconds=0.01,
    power=0.5,
    **named,
):
    """Curves that grow as a power of the round, to the given final value for each seed."""
    rounds = checkpoints(horizon)
    count, growth = len(welfare), (rounds / horizon) ** power
    shares = np.full(arms, 1 / arms) if shares is None else np.asarray(shares)
    return Trace(
        rounds=rounds,
        seeds=np.arange(count) if seeds is None else np.asarray(seeds),
        welfare_regret=np.outer(welfare, growth),
        fairness_regret=np.outer(fairness, growth),
        shortfall=np.outer(fairness, growth) / 2,
        arm_shares=np.broadcast_to(shares[..., None, :], (count, len(rounds), arms)),
        infeasible_rounds=np.zeros(count, dtype=np.int64),
        seconds=np.full(count, seconds),
        pulls=np.broadcast_to(horizon * shares, (count, arms)),
        nash_regret=None if nash is None else np.outer(nash, growth),
        **{kind: {k: np.outer(v, growth) for k, v in own.items()} for kind, own in named.items()},
    )


def make_cell(index=0, swept=None, *, seeds=8, instance=None, failed=False, params=None, **given):
    """`given` holds arguments of `make_trace`, and fields of the cell."""
    swept = swept or {}
    params = (
        {"policy": "explore_first", "instance": "toy", "horizon": 1000} | swept | (params or {})
    )
    instance = instance or make_instance(seed=params.get("instance.seed", 0))
    fields = {
        "name": " ".join(map(str, [params["policy"], *swept.values()])),
        "sigma": 0.5,
        "released": params.get("protocol") == "released",
    }
    fields |= {key: given.pop(key) for key in list(fields) if key in given}
    rng = np.random.default_rng(zlib.crc32(ascii(swept).encode()))
    welfare, fairness = rng.uniform(1, 9, (2, 1)) * rng.gamma(20, 1, (2, seeds))
    given = {"welfare": welfare, "fairness": fairness} | given
    if "seed_values" in given:
        given["seeds"] = given.pop("seed_values")
    uniform = np.full(instance.arms, 1 / instance.arms)
    return CellResult(
        index=index,
        policy=params["policy"],
        params=params,
        swept=swept,
        instance=instance,
        optimum=Optimum(uniform, float(instance.means.sum(axis=0) @ uniform)),
        horizon=params["horizon"],
        status="failed" if failed else "finished",
        summary=None
        if failed
        else summarise(make_trace(params["horizon"], instance.arms, **given)),
        error="PolicyError: NaN in round 7" if failed else "",
        **fields,
    )


def make_sweep(axes=None, each=lambda swept: {}, **common):
    """The product of `axes`. `each` gives a cell's own arguments of `make_cell`."""
    axes = axes or {}
    points = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    cells = [make_cell(at, swept, **common | each(swept)) for at, swept in enumerate(points)]
    return SweepResult("a sweep", "fairbandit -m", tuple(axes), cells)


def family_sweep():
    """Two instances. The worst for welfare is not the worst for fairness, nor so at every T."""

    def each(swept):
        policy, instance, horizon = swept.values()
        edge = 0.2 * (policy == "explore_first")
        size = np.linspace(0.9, 1.1, 8) * (policy != "oracle")
        worst = (horizon == 100) == (instance == 0)
        welfare = size * horizon ** (0.6 + edge) * (1 if worst else -3)
        return {"welfare": welfare, "fairness": size * horizon ** (0.7 + edge) / (1 + worst)}

    policies = ["mine", "explore_first", "oracle"]
    return make_sweep({"policy": policies, "instance.seed": [0, 1], "horizon": [100, 10_000]}, each)


HOSTILE = [
    '<script>document.title="x"</script><img src=x onerror=alert(1)>',
    r"$\frac{$ 100% & #1_a ^~ \input{x} {{ 7*7 }} {}",
    "=1+1",
    "_under|score\n\x1b[31m\x00\u202e [a](b) *c* 農業 \udcff",
    "long " * 400,
]


def hostile_sweep():
    """Every name that a user can choose is one that some format would act on."""

    def each(swept):
        names = {"agent_names": HOSTILE, "arm_names": HOSTILE}
        instance = make_instance(5, 5, name=HOSTILE[1], **names)
        failed = swept["policy"] == HOSTILE[4]
        return {"instance": instance, "shares": [0, 0, 0, 0, 1], "failed": failed}

    axes = {"policy": HOSTILE, "instance.path": [HOSTILE[0]], "protocol": ["released"]}
    sweep = make_sweep(axes, each)
    return SweepResult(HOSTILE[0], HOSTILE[0], sweep.swept_keys, sweep.cells)
