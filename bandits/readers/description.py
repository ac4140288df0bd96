"""Says what was read, so that a misreading is seen before it is trusted."""

from collections.abc import Sequence

from bandits.model.instance import Instance


class ReadInstance(Instance):
    """An instance from a user's data, with a note of each choice that its reader made."""

    notes: Sequence[str] = ()
    rescaling: str | None = None  # how to bring its means into [0, 1], if its reader knows


def describe(instance: Instance) -> str:
    """The shape, ranges and names of an instance, as a few lines that are safe to print."""
    terms = instance.guarantee if instance.floor is None else instance.floor
    axes = (instance.phases, "phase"), (instance.contexts, "context")
    layers = "".join(f"{_count(*axis)} × " for axis in axes if axis[0] > 1)
    lines = [
        f"{instance.name}: {layers}{_count(instance.agents, 'agent')} × "
        f"{_count(instance.arms, 'arm')}, "
        f"means {_span(instance.means.min(), instance.means.max())}, "
        f"{'guarantee' if instance.floor is None else 'floor'} {_span(terms.min(), terms.max())}"
    ]
    for title, numbers, name in (
        ("phases, with their starts", instance.starts, instance.phase_name),
        ("contexts, with their shares", instance.shares, instance.context_name),
    ):
        if numbers is not None:
            each = [f"{shortened(name(k), 28)} ({x:.4g})" for k, x in enumerate(numbers)]
            lines.append(f"  {title}: {_listed(each, 12)}")
    if instance.arm_names:
        lines.append(f"  arms: {_listed(instance.arm_names, 20)}")
    if instance.agent_names:
        lines.append(f"  agents: {_listed(instance.agent_names, 6)}")
    if isinstance(instance, ReadInstance):
        lines += [f"  note: {note}" for note in instance.notes]
    return "\n".join(
        "".join(sign if sign.isprintable() else repr(sign)[1:-1] for sign in line) for line in lines
    )


def shortened(text: str, most: int = 40) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def preview(cells: Sequence[str]) -> str:
    shown = [repr(shortened(cell, 24))[1:-1] for cell in cells[:3]]
    return ", ".join(shown + ["…"] * (len(cells) > 3))


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def _span(low: float, high: float) -> str:
    return f"{low:.4g}" if low == high else f"{low:.4g} to {high:.4g}"


def _listed(names: Sequence[str], most: int) -> str:
    shown = names if len(names) <= most else [*names[: most - 2], "…", names[-1]]
    return ", ".join(map(shortened, shown))
