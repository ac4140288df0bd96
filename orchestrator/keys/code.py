"""What a policy, a reward family or a metric adds to a key: its options and its code."""

import dataclasses
import hashlib
import json
from contextlib import suppress
from typing import Any

from bandits.base.options import without_defaults
from bandits.compat import keys as earlier
from orchestrator.keys.revisions import SamplersName, engine_id, revised_in, samplers_name
from orchestrator.snapshots import Spec
from orchestrator.snapshots.fields import built_in_defaults, plain, plain_options

_FLOATS = (float, float | None, "float", "float | None")


def code_digest(spec: Spec, samplers: SamplersName | None = None) -> str:
    """A hash of the options, the user's code, and the revisions of the built-in code used."""
    return code_digests(spec, samplers)[0]


def code_digests(spec: Spec, samplers: SamplersName | None = None) -> list[str]:
    """`code_digest`, and then any other that a release gave to the same code and options."""
    rest: list[Any] = [engine_id(samplers or samplers_name(plain=not spec.built_in))]
    if spec.built_in:
        text = spec.target
    else:
        rest.append(earlier.ALL_POLICIES)
        text = " ".join([*spec.code.modules.values(), spec.code.built_ins])
    if revised := revised_in(text):
        rest.append(revised)
    contents = (json.dumps([*form, *rest], sort_keys=True) for form in _forms(spec))
    return list(dict.fromkeys(hashlib.sha256(c.encode()).hexdigest() for c in contents))


def unkeyed_defaults(kind: type, *, built_in: bool = True) -> dict[str, Any]:
    """The options that a class has from ours, and that no key holds at these values."""
    kept = earlier.keyed_at_default(kind, built_in=built_in)
    return {name: value for name, value in built_in_defaults(kind).items() if name not in kept}


def keyed_options(spec: Spec, options: dict[str, Any]) -> dict[str, Any]:
    return without_defaults(options, unkeyed_defaults(type(spec.example), built_in=spec.built_in))


def _forms(spec: Spec) -> list[earlier.Form]:
    written, held = keyed_options(spec, spec.options), plain_options(spec.example)
    if spec.built_in:
        usual = {name: held.get(name, value) for name, value in written.items()}
        code = earlier.built_in_code(spec.module)
        return [(spec.target, usual, code), (spec.target, written, code)]
    target, keyed = spec.code.keyed(spec.name)
    usual = _usual_options(spec, written, keyed_options(spec, held | spec.options))
    return [(target, usual, keyed), *earlier.earlier_forms(spec.name, written, keyed)]


def _usual_options(spec: Spec, written: dict[str, Any], keyed: dict[str, Any]) -> dict[str, Any]:
    """The same whether or not the defaults are spelt out, and whether as 1 or as 1.0."""
    usual, held = dict(written), plain_options(spec.example)
    for option in dataclasses.fields(spec.example) if held else ():
        if option.name in held and option.name in keyed:
            usual[option.name] = value = held[option.name]
            if isinstance(value, list | dict) and value == _default_of(option):
                del usual[option.name]
            elif written.get(option.name, value) != value:  # its class has altered it
                usual[option.name] = written[option.name]
            elif type(value) is int and option.type in _FLOATS:  # a default is not converted
                usual[option.name] = float(value)
    return usual


def _default_of(option: dataclasses.Field[Any]) -> Any:
    factory = option.default_factory
    with suppress(TypeError):
        return plain(option.default if factory is dataclasses.MISSING else factory())
    return None
