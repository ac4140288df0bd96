"""The process that runs Ray: orders from the driver, shards to actors, results back."""

import pickle
import signal
import threading
import time
import traceback
from dataclasses import replace
from typing import Any, NoReturn

import ray
from ray.exceptions import RayError, RayTaskError

from orchestrator.executors.base import ExecutorError, Failed, Heartbeat
from orchestrator.executors.ray import slurm
from orchestrator.executors.ray.actor_pool import ActorPool, PooledActor
from orchestrator.executors.ray.connection import DriverConnection
from orchestrator.executors.ray.cpus import usable_cpus
from orchestrator.executors.ray.messages import Cancel, Result, Settings, Submission
from orchestrator.executors.ray.startup import attach, start_embedded
from orchestrator.executors.schedule import Schedule, longest_shard
from orchestrator.executors.work import Progress, Shard, killed_its_worker
from orchestrator.executors.worker import one_line

_HEARTBEAT_SECONDS = 0.2
_START_SECONDS, _ATTACH_SECONDS = 300.0, 120.0  # counted from when Ray has been imported
_MOST_UNSENT_BYTES = 64 << 20  # with the driver so far behind, more results would only fill memory


def main() -> None:
    """Never exits by itself: the driver, or its going, ends the process."""
    _leave_signals_to_the_driver()
    driver = DriverConnection()
    settings: Settings = next(driver.receive(timeout=None))
    patience = _START_SECONDS if settings.address is None else _ATTACH_SECONDS
    alarm = threading.Timer(patience, driver.send, [settings.failure("did not answer in time")])
    alarm.start()
    try:
        if settings.slurm:
            _start_on_slurm(settings, driver)
        elif settings.address is None:
            cpus = settings.workers or usable_cpus()
            settings = settings._replace(workers=cpus)
            start_embedded(cpus)
        else:
            attach(settings.address)
        alarm.cancel()
        _leave_signals_to_the_driver()  # ray.init has taken SIGTERM
        Dispatcher(settings, driver).run()
    except Exception as error:
        traceback.print_exc()
        unforeseen = settings.failure(f"failed: {one_line(error)}")
        driver.send(error if isinstance(error, ExecutorError) else unforeseen)
        threading.Event().wait()


def _start_on_slurm(settings: Settings, driver: DriverConnection) -> None:
    """The head has no CPUs, since under salloc it is on none of the job's nodes."""
    srun = slurm.start_nodes(start_embedded(0, slurm.our_address(settings)), settings)

    def report_its_end() -> None:
        for notice in slurm.notices(srun):
            driver.send(Heartbeat(notice=notice))
        status = srun.wait()
        time.sleep(3)  # at the time limit, Slurm stops the steps first and then the driver
        driver.send(settings.failure(f"has no nodes left: srun ended with status {status}"))

    threading.Thread(target=report_its_end, daemon=True).start()


class Dispatcher:
    """An actor holds one shard at a time, so a death points at one shard, and Ray retries none."""

    def __init__(self, settings: Settings, driver: DriverConnection) -> None:
        self._driver = driver
        self._schedule = Schedule()
        self._actors = ActorPool(settings, self._notify, self._schedule)
        self._instances: dict[str, Any] = {}  # in Ray's object store
        self._running: dict[Any, tuple[PooledActor, Shard]] = {}
        self._heard: dict[Shard, float] = {}  # when each that is being played last went on
        self._notices: set[str] = set()
        self._last_heartbeat = 0.0

    def run(self) -> NoReturn:
        while True:
            paused = self._driver.unsent_bytes > _MOST_UNSENT_BYTES
            demand = 0 if paused else self._schedule.demand()
            self._actors.resize(demand)
            if not paused:
                self._dispatch()
            awaited = [*self._running, *self._actors.asked]
            if awaited:
                self._collect(awaited)
            for message in self._driver.receive(0 if awaited else _HEARTBEAT_SECONDS):
                self._accept(message)
            due = time.monotonic() - self._last_heartbeat > _HEARTBEAT_SECONDS
            if due and demand and not self._driver.unsent_bytes:
                self._send_heartbeat()

    def _accept(self, message: Submission | Cancel) -> None:
        if isinstance(message, Cancel):
            return self._schedule.cancel(message.key)
        for name, pickled in message.instances.items():
            self._instances[name] = ray.put(pickle.loads(pickled))
        self._schedule.add(message.work)

    def _dispatch(self) -> None:
        pause = 1.5 * longest_shard(len(self._actors.up))  # so only a long seed costs more messages
        while self._actors.idle and (shard := self._schedule.take(len(self._actors.up))):
            actor, (order, names) = self._actors.idle.pop(), shard.work.order
            # Inside a dict, references are not resolved by Ray: the actor fetches what it lacks.
            instances = {name: self._instances[name] for name in names}
            answer = actor.handle.run.remote(order, shard.seeds, instances, pause)
            self._running[answer] = actor, shard

    def _collect(self, awaited: list[Any]) -> None:
        # While an actor is idle, look often for new orders.
        ready, rest = ray.wait(awaited, timeout=0.02 if self._actors.idle else _HEARTBEAT_SECONDS)
        if ready and rest:
            ready += ray.wait(rest, num_returns=len(rest), timeout=0)[0]
        lost = False
        for answer in ready:
            if answer in self._running:
                lost |= not self._settle(answer)
            elif answer in self._actors.asked:
                self._actors.answered(answer)
        if lost:
            self._actors.check_idle()

    def _settle(self, answer: Any) -> bool:
        """Whether the actor lives."""
        actor, shard = self._running.pop(answer)
        self._heard.pop(shard, None)
        try:
            reply = ray.get(answer)
        except RayError as error:
            if not isinstance(error, RayTaskError) or isinstance(error.cause, RayError):
                self._lose(actor, shard, error)
                return False
            if self._schedule.fail(shard):  # the order or its result could not be pickled or read
                self._give_up(shard, f"On {actor.node}: {one_line(error.cause)}", error)
        else:
            if not isinstance(reply, Progress):
                if not reply.failed:
                    self._actors.finished(actor, shard)
                if self._schedule.finish(shard, reply):
                    self._send_result(shard, reply.event)
            elif self._schedule.progress(shard, reply):
                self._running[actor.handle.resume.remote()] = actor, shard
                self._heard[shard] = time.monotonic()
                return True
        self._actors.idle.append(actor)
        return True

    def _lose(self, actor: PooledActor, shard: Shard, error: Exception) -> None:
        print(f"Lost an actor on {actor.node}: {error}")
        self._actors.lose(actor, shard)
        self._notify(f"Lost a worker on {actor.node}; what it was doing will run again.")
        if self._schedule.lose(shard):
            self._give_up(shard, killed_its_worker(shard, actor.node), error)

    def _give_up(self, shard: Shard, reason: str, error: Exception) -> None:
        self._send_result(shard, pickle.dumps(Failed(shard.work.key, reason, str(error))))

    def _send_result(self, shard: Shard, event: bytes | None) -> None:
        self._driver.send(Result(shard.number, event, last=shard.number not in self._schedule))

    def _notify(self, notice: str) -> None:
        if notice not in self._notices:
            self._notices.add(notice)
            self._send_heartbeat(notice)

    def _send_heartbeat(self, notice: str = "") -> None:
        self._last_heartbeat = now = time.monotonic()
        silent = tuple((shard.work.key, now - then) for shard, then in self._heard.items())
        beat = self._schedule.heartbeat(len(self._actors.up))
        self._driver.send(replace(beat, notice=notice, silent=silent, waiting=self._actors.waiting))


def _leave_signals_to_the_driver() -> None:
    """`ray job stop` and batch schedulers signal every process of a job."""
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: None)


if __name__ == "__main__":
    main()
