"""Welfare functions: what a policy should maximise, given what each agent gets."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from bandits.base.errors import InputError
from bandits.base.options import require_number
from bandits.model.instance import Instance


class Welfare:
    """The base class of welfare functions, which say what a policy should maximise.

    A welfare W is a concave, non-decreasing function of the utilities u, where u_i = A_i·π is agent
    i's expected reward in a round. Subclass this as a dataclass, whose fields are the function's
    options, and define `value` and `supergradient`. Both may be plain or `@compiled`. `solve` and
    `simulate` test the function on 40 points that the agents can reach, and refuse it if it is not
    concave there or falls.

    Attributes:
        lowest: Where the domain of W begins, which is −∞ by default. An instance with a lower mean
            is refused, and a policy's estimates are raised to 10⁻⁹ above it.
    """

    lowest = -math.inf

    def value(self, utilities: np.ndarray) -> float:
        """Evaluates the welfare.

        Args:
            utilities: Each agent's expected reward, of shape (n,).

        Returns:
            W(u), as one number.

        Raises:
            NotImplementedError: If the subclass does not define this method.
        """
        raise NotImplementedError

    def supergradient(self, utilities: np.ndarray) -> np.ndarray:
        """Gives the gradient of the welfare, or a supergradient where it has none.

        Args:
            utilities: Each agent's expected reward, of shape (n,).

        Returns:
            An array g of shape (n,), with W(v) ≤ W(u) + g·(v − u) for every v.

        Raises:
            NotImplementedError: If the subclass does not define this method.
        """
        raise NotImplementedError

    def check_instance(self, instance: Instance) -> None:
        """May refuse an instance before any work.

        Args:
            instance: The instance, or each of its phases in turn.

        Raises:
            InputError: To refuse the instance. By default none is refused.
        """


@dataclass(frozen=True)
class Sum(Welfare):
    """The utilitarian welfare, W(u) = Σ_i u_i. This is the default."""

    def value(self, utilities: np.ndarray) -> float:
        return float(np.sum(utilities))

    def supergradient(self, utilities: np.ndarray) -> np.ndarray:
        return np.ones(len(utilities))


@dataclass(frozen=True)
class _WithWeights(Welfare):
    weights: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        if self.weights is not None:
            object.__setattr__(self, "weights", _checked_weights(self.weights))

    def weights_for(self, agents: int) -> np.ndarray:
        """Gives the weights for a number of agents.

        Args:
            agents: The number of agents, n.

        Returns:
            The weights, of shape (n,).

        Raises:
            InputError: If there is not one weight for each agent.
        """
        if self.weights is None:
            raise InputError(
                "welfare.weights is not set, and the instance has no weights of its own. Give "
                f"a list of {agents} weights, or merge agents with instance.groups."
            )
        if len(self.weights) != agents:
            raise InputError(
                f"welfare.weights has {len(self.weights)} entries, but there are {agents} agents. "
                f"Give a list of {agents}."
            )
        return np.array(self.weights)


@dataclass(frozen=True)
class Weighted(_WithWeights):
    """The weighted sum, W(u) = Σ_i w_i u_i.

    Args:
        weights: w, with a number for each agent. The default, None, takes the instance's `weights`,
            which are the sizes of its groups.

    Raises:
        InputError: If a weight is negative or not finite, or all are 0. When the welfare is used,
            also if there is not one weight for each agent.
    """

    def value(self, utilities: np.ndarray) -> float:
        return math.fsum(self.weights_for(len(utilities)) * utilities)

    def supergradient(self, utilities: np.ndarray) -> np.ndarray:
        return self.weights_for(len(utilities))


@dataclass(frozen=True)
class Min(Welfare):
    """The egalitarian welfare, W(u) = min_i u_i."""

    def value(self, utilities: np.ndarray) -> float:
        return float(np.min(utilities))

    def supergradient(self, utilities: np.ndarray) -> np.ndarray:
        return 1.0 * (np.arange(len(utilities)) == np.argmin(utilities))


@dataclass(frozen=True)
class Gini(_WithWeights):
    """The generalised Gini welfare, which gives more weight to poorer agents.

    With u_(d) the d-th lowest utility::

        W(u) = Σ_d w_d · u_(d)

    Args:
        weights: w, with a number for each rank from the poorest agent on. They are not normalised.
            The default, None, gives w_d = (2(n − d) + 1)/n.

    Raises:
        InputError: If the weights rise, if one is negative or not finite, or if all are 0. When the
            welfare is used, also if there is not one weight for each agent.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.weights is not None and (rises := np.diff(self.weights) > 0).any():
            raise InputError(
                f"welfare.weights rises from entry {rises.argmax() + 1} to the next, so this "
                "welfare is not concave. The poorest agent comes first: sort the weights from "
                "highest to lowest. To weigh particular agents, use welfare=weighted."
            )

    def weights_for(self, agents: int) -> np.ndarray:
        if self.weights is None:
            return (2 * np.arange(agents - 1, -1, -1) + 1) / agents
        return super().weights_for(agents)

    def value(self, utilities: np.ndarray) -> float:
        return math.fsum(self.weights_for(len(utilities)) * np.sort(utilities))

    def supergradient(self, utilities: np.ndarray) -> np.ndarray:
        ranks = np.argsort(np.argsort(utilities, kind="stable"))
        return self.weights_for(len(utilities))[ranks]


@dataclass(frozen=True)
class PMean(Welfare):
    """The power mean of the utilities, which at p = 0 is their geometric mean, the Nash welfare.

    It needs means of 0 or more. For p ≤ 0 it refuses an instance with an agent whom no arm rewards.
    For p other than 0::

        W(u) = (Σ_i u_i^p / n)^(1/p)

    Args:
        p: The exponent, at most 1. A lower one gives more weight to poorer agents. Default 0.0.

    Raises:
        InputError: If `p` is not a finite number of 1 or less.
    """

    p: float = 0.0
    lowest = 0.0

    def __post_init__(self) -> None:
        wanted = "a finite number of 1 or less: above 1 it is not concave, and -inf is welfare=min"
        require_number("welfare.p", self.p, lambda p: p <= 1 and not isinstance(p, bool), wanted)
        object.__setattr__(self, "p", float(self.p) + 0.0)

    def value(self, utilities: np.ndarray) -> float:
        scale = np.max(utilities) if self.p > 0 else np.min(utilities)  # so no power overflows
        if scale <= 0:
            return 0.0
        with np.errstate(divide="ignore"):
            logs = np.log(np.maximum(utilities, 0) / scale)
        mean = np.log1p(np.expm1(self.p * logs).mean()) / self.p if self.p else logs.mean()
        return float(scale * np.exp(mean))

    def supergradient(self, utilities: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            return (np.asarray(utilities) / self.value(utilities)) ** (self.p - 1) / len(utilities)

    def check_instance(self, instance: Instance) -> None:
        best = instance.best
        if self.p <= 0 and best.min() == 0:
            raise InputError(
                f"No arm of {instance.name} rewards {instance.agent_name(int(best.argmin()))}, so "
                f"with welfare.p={self.p:g} every policy has welfare 0. Leave that agent out, or "
                "give a p above 0."
            )


def built_in_form(welfare: Any) -> type[Welfare] | None:
    """The class of ours whose two methods it has, as a subclass that overrides neither does."""
    for kind in Sum, Weighted, Min, Gini, PMean:
        if isinstance(welfare, kind):
            theirs = type(welfare).value, type(welfare).supergradient
            return kind if theirs == (kind.value, kind.supergradient) else None
    return None


def is_sum(welfare: Any) -> bool:
    return welfare is None or built_in_form(welfare) is Sum


def _checked_weights(given: Any) -> tuple[float, ...]:
    try:
        weights = np.array(given, np.float64)
    except (TypeError, ValueError):
        weights = np.empty(0)
    if weights.ndim != 1 or not weights.size:
        raise InputError(
            f"welfare.weights is {given!r}. Give a list, with a number for each agent."
        )
    if (bad := ~(np.isfinite(weights) & (weights >= 0))).any():
        raise InputError(
            f"Entry {bad.argmax() + 1} of welfare.weights is {weights[bad.argmax()]:g}. "
            "Give finite numbers of 0 or more."
        )
    if not weights.any():
        raise InputError("welfare.weights are all 0. Give at least one that is above 0.")
    return tuple(weights.tolist())
