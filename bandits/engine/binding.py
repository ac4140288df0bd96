"""Joins a policy's `choose` to the round loop: in machine code if `choose` is compiled."""

import operator
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

from bandits.base.errors import PolicyError
from bandits.base.play import as_play
from bandits.compat.options_tuple import options_of
from bandits.compiler.calls import prepared
from bandits.compiler.decorators import bind, kernel
from bandits.compiler.failures import explained
from bandits.compiler.fingerprints import note_helpers
from bandits.compiler.functions import is_compiled, portable
from bandits.compiler.packing import Packed, pack, pack_for, pack_tables
from bandits.engine import loop
from bandits.engine.loop import Rng, World
from bandits.engine.reused import Reused
from bandits.engine.side_thread import SideThread
from bandits.model.seen import Seen


class Player:
    """The loop for one kind of policy. `state` is `choose`'s first argument."""

    def __init__(self, kind: Any, thread: SideThread | None = None) -> None:
        self._thread = thread if is_compiled(kind.choose) else None
        note_helpers(kind.choose)
        self._kind, self._name, self._choose = kind, kind.__name__, kind.choose
        self._code: dict[Any, Callable[[Any], Any]] = {}
        self._as_tuple = False
        self._given: tuple[Any, ...] = ()
        self._view: tuple[Seen, Packed] | None = None
        self._world: World | None = None
        self._noted: Reused[Any] | None = None

    def start(self, state: Any, seen: Seen, rng: Rng, world: World) -> None:
        """Loads the machine code for these, or builds it while other processes wait to load it."""
        self._state, self._packed, self._noted = state, None, None
        if self._view is None or self._view[0] is not seen:
            self._view = seen, pack(seen)
        view, tables = self._view[1], self._tables_of(world)
        if not is_compiled(self._choose):
            self._given = state, view, rng, world
            self._run = self._plain_loop(seen)
            return
        first = state
        if isinstance(state, self._kind) and self._as_tuple:
            first = options_of(state)
        elif isinstance(state, self._kind):
            first = self._packed = pack_for(self._choose, state)
        self._given = first, view, rng, tables
        try:
            self._run = self._compiled_loop()
        except PolicyError as error:
            if self._packed is None:
                raise
            try:  # `choose` may index or unpack `self`, as the named tuple of the options
                self._as_tuple = True
                self.start(state, seen, rng, world)
            except PolicyError:
                self._as_tuple = False
                raise error from None

    def note_start(self) -> None:
        """Keeps a compiled policy's state as it is now, for `start_again`."""
        self._noted = Reused(self._packed.tables()) if self._packed else None

    def start_again(self, seen: Seen, world: World) -> bool:
        """Sets the state back to the one noted for this view. False if there is none."""
        if not (self._noted and self._view and self._view[0] is seen):
            return False
        self._noted.as_new()
        self._given = *self._given[:3], self._tables_of(world)
        return True

    def play(self, t: int, stop: int, end: int, steps: int) -> tuple[int, bool]:
        """As `loop.play_rounds`."""
        given = *self._given, t, stop, end, steps
        return (self._thread.call(self._run, given) if self._thread else self._run(given))[0]

    def state(self) -> Any:
        """With the numbers that compiled code has changed."""
        if self._packed:
            self._packed.write_back(self._state)
        return self._state

    def _tables_of(self, world: World) -> Packed:
        if self._world is None or not all(map(operator.is_, world, self._world)):
            self._world, self._tables = world, pack_tables(world)
        return self._tables

    def _compiled_loop(self) -> Callable[[Any], Any]:
        key = self._packed and self._packed._numba_type_
        if key is None or key not in self._code:
            with explained(f"{self._name}.choose"):
                example = *self._given, 0, 0, 0, 0
                self._code[key] = prepared(_around(self._choose), example, self._name)
        return self._code[key]

    def _plain_loop(self, seen: Seen) -> Callable[[Any], Any]:
        if "out" not in self._code:
            given = *self._given[1:3], self._tables
            self._code["out"] = prepared(loop.carry_out, (as_play([]), *given, 0), "carry_out")
            self._code["on"] = prepared(loop.carry_on, (*given, 0, 0), "carry_on")
        carry_out, carry_on = self._code["out"], self._code["on"]
        choose, rest, tables = self._choose, seen[1:], self._tables
        plain = {
            "decide": lambda state, _, t, rng: as_play(choose(state, Seen(t, *rest), rng)),
            "carry_out": lambda play, view, rng, _, n: carry_out((play, view, rng, tables, n))[0],
            "carry_on": lambda view, rng, _, *counts: carry_on((view, rng, tables, *counts))[0],
            "release": lambda play: None,
        }
        play_rounds = FunctionType(loop.play_rounds.__code__, vars(loop) | plain)
        return lambda arguments: [play_rounds(*arguments)]


@cache
def _around(choose: Any) -> Any:
    return kernel(bind(loop.play_rounds, decide=portable(bind(loop.decide, choose=choose))))
