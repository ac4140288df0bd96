"""Pickles orders without their instances, which travel apart and only once."""

import hashlib
import io
import pickle
from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

from bandits.model.instance import Instance
from orchestrator.executors.ray.messages import Submission
from orchestrator.executors.work import Order, Work

PROTOCOL = 5  # keeps arrays read-only, as the compiled code expects an instance's to be


class OrderPickler:
    def __init__(self) -> None:
        self._names: WeakKeyDictionary[Instance, str] = WeakKeyDictionary()
        self._sent: set[str] = set()

    def submission(self, work: Work) -> Submission:
        met: dict[str, Instance] = {}
        name_of = self._name

        class Pickler(pickle.Pickler):
            def persistent_id(self, value: Any) -> str | None:
                if not isinstance(value, Instance):
                    return None
                met[name_of(value)] = value
                return name_of(value)

        buffer = io.BytesIO()
        Pickler(buffer, PROTOCOL).dump(work.order)
        new = {name: pickle.dumps(met[name], PROTOCOL) for name in met.keys() - self._sent}
        self._sent.update(new)
        return Submission(work._replace(order=(buffer.getvalue(), tuple(met))), new)

    def _name(self, instance: Instance) -> str:
        if instance not in self._names:
            layers = instance.phase_names, instance.context_names
            content = (
                instance.digest,
                instance.name,
                instance.agent_names,
                instance.arm_names,
                layers,
            )
            self._names[instance] = hashlib.sha256(ascii(content).encode()).hexdigest()
        return self._names[instance]


def unpickle_order(order: bytes, fetch: Callable[[str], Instance]) -> Order:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, name: str) -> Instance:
            return fetch(name)

    return Unpickler(io.BytesIO(order)).load()
