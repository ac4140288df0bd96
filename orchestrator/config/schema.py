"""Checks a resolved config, and gives it types."""

import difflib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from bandits.base.errors import InputError
from bandits.base.options import defaults_of, require_count, require_switch
from bandits.model.restart import Restart
from bandits.model.scenario import Feedback
from bandits.model.trace import MAX_HORIZON
from orchestrator import credentials
from orchestrator.config.databases import choose_experiment
from orchestrator.config.objective import Objective
from orchestrator.config.settings import (
    MAX_SEED,
    MAX_SEEDS,
    CellConfig,
    Code,
    Settings,
    Tracking,
    restart_options,
)
from orchestrator.config.stop_rule import StopRule

SWEEPABLE_GROUPS = ("policy", "instance", "rewards", "welfare", "restart", "protocol")
CELL_KEYS = (
    *("guarantee", "floor", "aim", "horizon", "seeds", "first_seed"),
    *("nash_regret", "realised_shortfall", "metrics", "feedback"),
    *("checks", "depends_on", "objective"),
)
WHERE_AND_HOW = ("store", "fresh", "fail_fast", "executor", "tracking", "ui")
COMMAND_KEYS = ("paired", "average_over", "held_out", "stop", *WHERE_AND_HOW)
KEYS = (*SWEEPABLE_GROUPS, *CELL_KEYS, *COMMAND_KEYS)


def unknown_key(key: str, known: Iterable[str]) -> InputError:
    """The refusal of a key that the config lacks, with the nearest that it has."""
    if key == "seed":
        return InputError(
            "seed is not a config key. To run seed 3 alone, give first_seed=3 seeds=1. "
            "seeds is the number of runs, and instance.seed picks a random instance."
        )
    known = sorted(known)
    group, _, last = key.rpartition(".")
    close = [name for name in known if name.rpartition(".")[2] == last]
    close = close or difflib.get_close_matches(key, known, n=1, cutoff=0.8)
    beside = [name for name in known if name.rpartition(".")[0] == group]
    if close:
        return InputError(f"{key} is not a config key. Did you mean {close[0]}?")
    mend = f"Choose from {', '.join(beside)}." if beside else "fairbandit --help lists the keys."
    return InputError(f"{key} is not a config key. {mend}")


def settings_of(
    config: Mapping[str, Any], base: Path, environment_uri: str | None, typed: Iterable[str] = ()
) -> Settings:
    tracking = _node(config, "tracking", only=("uri", "experiment", "name", "points", "artifacts"))
    port = _node(config, "ui", only=("port",)).get("port")
    uri, name = tracking.get("uri"), tracking.get("name")
    if uri is None or (environment_uri and credentials.public(environment_uri) == uri):
        uri = environment_uri or None
    same_server = not environment_uri or uri == environment_uri
    experiment, experiment_id = choose_experiment(tracking.get("experiment"), typed, same_server)
    return Settings(
        base=base,
        store=base / Path(_text("store", config.get("store"))).expanduser(),
        fresh=require_switch("fresh", config.get("fresh")),
        fail_fast=require_switch("fail_fast", config.get("fail_fast") or False),
        stop=_stop_rule(config),
        executor=_node(config, "executor"),
        tracking=Tracking(
            uri=None if uri is None else _tracking_uri(_text("tracking.uri", uri), base),
            experiment=_text("tracking.experiment", experiment),
            experiment_id=experiment_id,
            name=None if name is None else _text("tracking.name", name),
            points=_points(tracking.get("points")),
            artifacts=_artifacts(tracking.get("artifacts"), base),
        ),
        port=None if port is None else require_count("ui.port", port, 65535, least=0),
    )


def cell_of(config: Mapping[str, Any], code: Code, swept: dict[str, Any], data: Any) -> CellConfig:
    feedback = Feedback(**_node(config, "feedback", only=defaults_of(Feedback)))
    restart = _restart(_group(config, "restart", "never"))
    counts = {
        "horizon": require_count("horizon", config.get("horizon"), MAX_HORIZON),
        "seeds": require_count("seeds", config.get("seeds"), MAX_SEEDS),
        "first_seed": require_count("first_seed", config.get("first_seed"), MAX_SEED, least=0),
        "feedback.delay": feedback.delay,
        "feedback.batch": feedback.batch,
        **{f"restart.{key}": value for key, value in restart_options(restart).items()},
    }
    nash_regret = require_switch("nash_regret", config.get("nash_regret"))
    realised = require_switch("realised_shortfall", config.get("realised_shortfall", False))
    metrics = _metrics(_node(config, "metrics"))
    objective = Objective.parse(config.get("objective"), metrics)
    for name, asked in ("nash_regret", nash_regret), ("realised_shortfall", realised):
        if objective.uses(name) and not asked and name not in metrics:
            raise InputError(f"objective uses {name}, which is not measured. Add {name}=true.")
    return CellConfig(
        policy=_node(config, "policy"),
        instance=_node(config, "instance"),
        rewards=_node(config, "rewards"),
        welfare=_group(config, "welfare", "sum"),
        restart=restart,
        protocol=_node(config, "protocol"),
        metrics=metrics,
        guarantee=config.get("guarantee"),
        floor=config.get("floor"),
        aim=config.get("aim"),
        feedback=feedback,
        horizon=counts["horizon"],
        seeds=counts["seeds"],
        first_seed=counts["first_seed"],
        max_seeds=_stop_rule(config).max_seeds,
        nash_regret=nash_regret,
        realised_shortfall=realised,
        checks=require_switch("checks", config.get("checks", True)),
        depends_on=_paths("depends_on", config.get("depends_on") or []),
        objective=objective,
        swept={key: counts.get(key, value) for key, value in swept.items()},
        code=code,
        data=data,
    )


def _group(config: Mapping[str, Any], key: str, default: str) -> dict[str, Any]:
    """One that a user's primary config may lack."""
    if not isinstance(node := config.get(key, {"name": default}), dict):
        raise InputError(
            f"{key} is set to {node!r}, but it is a group. In YAML, put `- {key}: {node}` in "
            f"the defaults list, or `- override /{key}: ...` in a grid's."
        )
    return node


def _restart(node: dict[str, Any]) -> Restart:
    """An option that is null has the class's default."""
    node = _node({"restart": node}, "restart", only=defaults_of(Restart))
    if node.get("name") == "periodic" and node.get("rounds") is None:
        raise InputError(
            "restart=periodic needs the number of rounds between two restarts. "
            "Add it, as in restart.rounds=10000."
        )
    return Restart(**{key: value for key, value in node.items() if value is not None})


def _stop_rule(config: Mapping[str, Any]) -> StopRule:
    return StopRule(**_node(config, "stop", only=defaults_of(StopRule)))


def _metrics(given: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    nodes = {}
    for name, value in given.items():
        if value is None:  # how a ready grid's metric is left out
            continue
        node = value if isinstance(value, dict) else {"_target_": value}
        if not isinstance(node.get("_target_"), str):
            raise InputError(
                f"metrics.{name} is {value!r}. Name a function: +metrics.{name}=module.function."
            )
        nodes[str(name)] = node
    return nodes


def _paths(key: str, value: Any) -> tuple[str, ...]:
    names = (_text(key, name) for name in (value if isinstance(value, list) else [value]))
    return tuple(str(Path(name).expanduser()) for name in names)


def _points(value: Any) -> int | None:
    if value is None or value == "all":
        return value and MAX_HORIZON
    if type(value) is not int or value < 2:
        raise InputError(f"tracking.points is {value!r}. Give a whole number from 2 on, or all.")
    return value


def _artifacts(value: Any, base: Path) -> str | None:
    if value is None:
        return None
    text = _text("tracking.artifacts", value)
    return text if "://" in text else (base / Path(text).expanduser()).resolve().as_uri()


def _node(config: Mapping[str, Any], key: str, only: Iterable[str] = ()) -> dict[str, Any]:
    node = config.get(key)
    if not isinstance(node, dict):
        raise InputError(f"{key} is a group of keys, and is needed. See fairbandit --help.")
    if only and (extra := sorted(map(str, node.keys() - set(only)))):
        raise unknown_key(f"{key}.{extra[0]}", (f"{key}.{name}" for name in only))
    return node


def _text(key: str, value: Any) -> str:
    if type(value) not in (str, int, float) or not 0 < len(str(value).strip()) <= 4096:
        raise InputError(f"{key} is {value!r}. Give it some text.")
    return str(value)


def _tracking_uri(uri: str, base: Path) -> str:
    if uri.startswith("sqlite:///") and not uri.startswith("sqlite:////"):
        return f"sqlite:///{base / uri.removeprefix('sqlite:///')}"
    if uri.startswith("file:") or not ("://" in uri or uri == "databricks"):
        raise InputError(
            f"tracking.uri (or {credentials.VARIABLE}) is neither a server nor a database. Give "
            "http://HOST:PORT, sqlite:///FILE or postgresql://HOST/NAME, or leave it unset."
        )
    return uri
