"""A sweep has the values that were asked for, or is refused."""

from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bandits.base.errors import InputError
from orchestrator.config import grid
from orchestrator.config.app import App
from orchestrator.config.flags import answer
from orchestrator.config.nesting import MAX_DEPTH
from orchestrator.config.overrides import parse
from orchestrator.config.tuning import space


def swept(text):
    (axis,) = grid.axes_of([f"x={text}"], None, [], sampled=False)
    return [parse(line).value() for line in axis.lines]


def sampled(text):
    return space.grid_of(space.split([f"x={text}"], {}, [], None))["x"]


@given(
    st.integers(-30, 30),
    st.integers(1, 40),
    st.integers(1, 9),
    st.sampled_from([1, -1]),
    st.sampled_from(["1", "0.1", "0.03", "0.00001"]),
)
def test_a_range_has_the_values_that_a_person_counts(start, length, step, sign, unit):
    ends = start, start + sign * length, sign * step
    kind = int if unit == "1" else float
    wanted = [kind(number * Decimal(unit)) for number in range(*ends)]
    text = f"range({','.join(format(number * Decimal(unit), 'f') for number in ends)})"
    for values in (swept, sampled):
        assert values(text) == wanted
        assert {type(value) for value in values(text)} == {kind}
        assert values(f"sort({text})") == sorted(wanted)
        assert values(f"sort(sweep=shuffle({text}),reverse=true)") == sorted(wanted)[::-1]
        assert sorted(values(f"shuffle(float({text}))")) == sorted(wanted)


def test_a_space_in_yaml_keeps_its_last_point():
    described = {"x": {"type": "float", "low": 0.3, "high": 0.8, "step": 0.2}}
    assert space.grid_of(space.split([], described, [], None)) == {"x": [0.3, 0.5, 0.7]}


@pytest.mark.parametrize("values", [swept, sampled])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("int(range(0.5,3.5,1.5))", "whole numbers"),
        ("range(0,nan)", "finite"),
        ("range(0,inf)", "finite"),
        ("range(1,5,0)", "step of 0"),
        ("sort(range(9,1))", "no values"),
        ("sort(range(1e300,0,-1e-300))", "the limit is 100,000"),
        ("range(1000000000000)", "the limit is 100,000"),
    ],
)
def test_a_range_that_cannot_be_run_as_written(values, text, message):
    with pytest.raises(InputError, match=message):
        values(text)


def nested(form, depth):
    return {
        "list": "[" * depth + "1" + "]" * depth,
        "dict": "{a: " * depth + "1" + "}" * depth,
        "interpolation": "'" + "${oc.select:none," * depth + "1" + "}" * depth + "'",
        "call": "int(" * depth + "1" + ")" * depth,
        "itself": "&a [*a]",
    }[form]


DEEP = [(form, depth) for form in ("list", "dict") for depth in (MAX_DEPTH, 150, 600)]


@pytest.mark.parametrize(
    "line",
    [
        *(f"+policy.x={nested(*how)}" for how in (*DEEP, ("call", 3000), ("interpolation", 400))),
        "+policy" + ".a" * 3000 + "=1",
    ],
    ids=lambda line: f"{line[:12]}-{len(line)}",
)
def test_a_deep_override_is_refused(line):
    with pytest.raises(InputError, match=f"The limit is {MAX_DEPTH} levels") as refusal:
        App([line]).cells()
    assert len(str(refusal.value)) < 300


@pytest.mark.parametrize("how", [*DEEP, ("interpolation", 400), ("itself", 1)], ids=str)
def test_deep_yaml_is_refused(tmp_path, how):
    (tmp_path / "instance").mkdir()
    (tmp_path / "instance/deep.yaml").write_text(f"name: inline\nmeans: {nested(*how)}\n")
    arguments = ["--config-dir", str(tmp_path), "instance=deep"]
    with pytest.raises(InputError, match=f"The limit is {MAX_DEPTH} levels"):
        App(arguments).cells()
    if how[1] > MAX_DEPTH:
        with pytest.raises(InputError, match=f"The limit is {MAX_DEPTH} levels"):
            answer([*arguments, "--cfg", "job", "--resolve"])


@pytest.mark.parametrize("form", ["list", "dict"])
def test_the_limit_itself_is_allowed(form):
    (cell,) = App([f"+policy.x={nested(form, MAX_DEPTH - 2)}"]).cells()
    assert str(cell.policy["x"]).replace("'", "") == nested(form, MAX_DEPTH - 2)
