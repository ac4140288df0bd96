"""The bounds on an instance and its options. Sizes are checked before memory is asked for."""

from pathlib import Path

from bandits.base.errors import InputError
from bandits.base.options import require_count

MAX_AGENTS = 10_000_000
MAX_ARMS = 10_000
MAX_LAYERS = 10_000  # phases × contexts
MAX_MEANS = 200_000_000  # 1.6 GB as 64-bit floats
MAX_BYTES = 4 * 2**30  # a file, or what an archive unpacks to; MovieLens 32M is about 1 GB


def check_shape(
    agents: int, arms: int, what: str, mend: str = "use fewer, or transpose the table"
) -> None:
    if agents > MAX_AGENTS or arms > MAX_ARMS or agents * arms > MAX_MEANS:
        raise InputError(
            f"{what} is too large at {agents:,} agents × {arms:,} arms. The limits are "
            f"{MAX_AGENTS:,} agents, {MAX_ARMS:,} arms and {MAX_MEANS:,} means in all: {mend}."
        )


def check_layers(layers: int, agents: int, arms: int, what: str) -> None:
    check_shape(agents, arms, what)
    if layers > MAX_LAYERS or layers * agents * arms > MAX_MEANS:
        raise InputError(
            f"{what} is too large at {layers:,} phases and contexts of {agents:,} agents × "
            f"{arms:,} arms. The limits are {MAX_LAYERS:,} of those and {MAX_MEANS:,} means in "
            "all: use fewer."
        )


def check_bytes(size: int, what: str) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{what} is too large: it holds {size / 2**30:,.1f} GiB of data, "
            f"and the limit is {MAX_BYTES / 2**30:g} GiB. Use a part of it."
        )


def allowance(path: Path) -> int:
    """The bytes that a file may unpack to. Deflate packs 1,000 to 1 at best, and Parquet more."""
    return 2**26 + 10_000 * path.stat().st_size


def check_unpacked(size: int, path: Path) -> None:
    check_bytes(size, f"Unpacked, {path.name}")
    if size > allowance(path):
        raise InputError(
            f"{path.name} would unpack to {size / 1e6:,.0f} MB, out of all proportion to its size. "
            "It may be damaged: save it again, without compression."
        )


def require_size(agents: int, arms: int, least_agents: int = 1, least_arms: int = 1) -> None:
    require_count("instance.agents", agents, MAX_AGENTS, least=least_agents)
    require_count("instance.arms", arms, MAX_ARMS, least=least_arms)
    check_shape(agents, arms, "The instance")


def require_seed(seed: int) -> None:
    require_count("instance.seed", seed, 2**64 - 1, least=0)
