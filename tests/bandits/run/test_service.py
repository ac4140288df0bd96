"""A learner in service: answers by id, reads, threads and changes of plan."""

import pickle
import sys
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

import bandits
from bandits import InputError, Learner
from bandits.toolkit import exploring, play, round_robin

MEANS = np.array([[0.9, 0.1, 0.3], [0.1, 0.8, 0.2], [0.8, 0.2, 0.4], [0.7, 0.1, 0.6]])


class Restless(bandits.Policy):
    """Each choice depends on its chance, on its state, through a view, and on every reward."""

    uses_counts = uses_floors = True

    def start(self, seen):
        self.table = np.ones((2, seen.arms))
        self.row = self.table[1]

    def choose(self, seen, rng):
        if exploring(seen, seen.arms):
            return round_robin(seen, seen.arms)
        self.table[1] = self.table[1] / 2 + rng.random(seen.arms) + seen.totals / seen.pulls
        return play(self.row / self.row.sum(), rounds=rng.integers(1, 3))


def new(policy=None, horizon=3000, **options):
    options = {"guarantee": 0.4} | options
    return Learner(policy or bandits.RewardFairUCB(), agents=4, arms=3, horizon=horizon, **options)


def serve(learner, rounds, means=MEANS, seed=0, lost=()):
    world, arms = np.random.default_rng(seed), []
    for _ in range(rounds):
        arms.append((decision := learner.decide()).arm)
        if decision.arm not in lost:
            learner.answer(decision.id, world.random(len(means)) < means[:, decision.arm])
    return np.array(arms)


class AgainstALedger(RuleBasedStateMachine):
    """`learner` is read, saved and told twice. `twin` is told each thing once, and never read.
    `rows` is the plain ledger: a dict for each round."""

    @initialize(most=st.sampled_from([3, 100]), seed=st.integers(0, 9))
    def begin(self, most, seed):
        options = {"agents": 2, "arms": 2, "horizon": 12, "guarantee": 0.3, "max_waiting": most}
        self.both = [Learner(Restless(), seed=seed, checks=False, **options) for _ in range(2)]
        self.most, self.horizon, self.rows, self.decided = most, 12, [], []
        self.arms, self.agents, self.learnt = [True] * 2, [True] * 2, []
        self.world = np.random.default_rng(seed)

    def each(self, call):
        mine, twins = map(call, self.both)
        assert np.array_equal(mine, twins)
        return mine

    def new_row(self, arm, **more):
        assert self.arms[arm]
        row = {"arm": arm, "offered": list(self.arms), "present": list(self.agents), "got": None}
        self.rows.append(row | more)
        return self.rows[-1]

    def rewards_for(self, present):
        """All that is told, and what of it should count."""
        told = self.world.integers(0, 5, len(self.agents)) / 4
        return told, {i: told[i] for i, was in enumerate(present) if was and self.agents[i]}

    @precondition(lambda self: len(self.rows) < self.horizon)
    @rule(count=st.integers(1, 4))
    def decide(self, count):
        for _ in range(min(count, self.horizon - len(self.rows))):
            pi = self.both[0].distribution()
            id, arm, probability = self.each(Learner.decide)
            assert id == len(self.decided) + 1
            assert probability == pi[arm] or (probability == 1 and np.ptp(pi[pi > 0]) == 0)
            self.decided.append(self.new_row(int(arm), open=True))
            if len(waiting := [row for row in self.decided if row["open"]]) > self.most:
                waiting[0]["open"] = False

    @precondition(lambda self: self.decided)
    @rule(picks=st.lists(st.integers(0, 1000), min_size=1, max_size=4), short=st.booleans())
    def answer(self, picks, short):
        for pick in picks:
            row = self.decided[at := -1 - pick % len(self.decided)]
            told, got = self.rewards_for(row["present"])
            told, id = told[: len(row["present"])] if short else told, len(self.decided) + 1 + at
            assert self.both[0].answer(id, told) == row["open"]
            if row["open"]:
                self.both[1].answer(id, told)
                row.update(got=got, open=False)

    @precondition(lambda self: len(self.rows) < self.horizon)
    @rule()
    def draw(self):
        self.new_row(self.each(lambda learner: learner.draw(1))[0], drawn=True)

    @precondition(lambda self: any(row.get("drawn") for row in self.rows))
    @rule()
    def report(self):
        row = next(row for row in self.rows if row.get("drawn"))
        told, got = self.rewards_for(row["present"])
        told = [x if i in got else None for i, x in enumerate(told)]
        self.each(lambda learner: learner.report(row["arm"], told))
        row.update(got=got, drawn=False)

    @precondition(lambda self: len(self.rows) < self.horizon)
    @rule()
    def read(self):
        assert self.both[0].distribution().tolist() == self.both[0].distribution().tolist()

    @rule(by_pickle=st.booleans())
    def save_and_load(self, by_pickle):
        with tempfile.TemporaryDirectory() as folder:
            self.both[0].save(file := Path(folder, "learner"))
            self.both[0] = Learner.load(file)
        if by_pickle:  # which parts the policy's view from its table
            assert pickle.loads(pickle.dumps(self.both[0])).audit().equals(self.both[0].audit())

    @rule(more=st.integers(0, 20))
    def extend(self, more):
        self.horizon += more
        self.each(lambda learner: learner.extend(self.horizon))

    @rule(what=st.sampled_from(["arm", "agent"]), retire=st.none() | st.integers(0, 3))
    def change(self, what, retire):
        active = getattr(self, f"{what}s")
        if retire is None:
            assert self.each(getattr(Learner, f"add_{what}")) == len(active)
            active.append(True)
        elif retire < len(active) and active[retire] and sum(active) > 1:
            self.each(lambda learner: getattr(learner, f"retire_{what}")(retire))
            active[retire] = False
        else:
            with pytest.raises(InputError):
                getattr(self.both[0], f"retire_{what}")(retire)

    @rule()
    def learn_from_a_log(self):
        told, got = self.rewards_for(self.agents)
        log = pd.DataFrame({"arm": [0], **{f"reward_{i}": [x] for i, x in enumerate(told)}})
        self.each(lambda learner: learner.learn_from(log))
        self.learnt.append({"arm": 0, "got": got})

    @invariant()
    def the_policy_knows_what_the_ledger_holds(self):
        counts, sums = np.zeros((2, len(self.arms), len(self.agents)))
        pulls, pending = np.zeros((2, len(self.arms)))
        for row in self.rows + self.learnt:
            (pending if row["got"] is None else pulls)[row["arm"]] += 1
            for agent, reward in (row["got"] or {}).items():
                counts[row["arm"], agent] += 1
                sums[row["arm"], agent] += reward
        seen, part = self.both[0].seen, np.ix_(self.arms, self.agents)
        assert self.both[0].rounds_left == self.horizon - len(self.rows)
        assert seen.pulls.tolist() == pulls[self.arms].tolist()
        assert seen.pending.tolist() == pending[self.arms].tolist()
        assert seen.counts.tolist() == counts[part].tolist()
        assert seen.sums.tolist() == sums[part].tolist()
        self.reports = counts.sum(axis=0).tolist()

    @rule()
    def audit(self):
        audit = self.both[0].audit()
        present = [[*row["present"], *[False] * len(self.agents)] for row in self.rows]
        assert audit.rounds.tolist() == [sum(p[i] for p in present) for i in audit.index]
        assert audit.reports.tolist() == self.reports


TestAgainstALedger = pytest.mark.filterwarnings("ignore:Over 3")(AgainstALedger.TestCase)
TestAgainstALedger.settings = settings(
    max_examples=40, stateful_step_count=40, derandomize=True, deadline=None
)


@pytest.mark.parametrize("policy", [Restless(), bandits.RewardFairUCB(sigma=0.05)])
def test_reading_between_a_draw_and_its_late_report_changes_nothing(policy):
    def arms(reads):
        learner, world, drawn = new(policy), np.random.default_rng(0), []
        for t in range(300):
            drawn.append(learner.draw(1)[0])
            if reads:
                learner.distribution()
            if t >= 10:
                learner.report(drawn[t - 10], world.random(4) < MEANS[:, drawn[t - 10]])
        assert (learner.seen.round, learner.seen.pending.sum()) == (300, 10)
        return drawn

    assert arms(reads=True) == arms(reads=False)


def test_a_policy_that_cannot_be_copied_can_still_be_read():
    class Counting(bandits.Policy):
        def start(self, seen):
            self.arms = (t % 3 for t in range(9))

        def choose(self, seen, rng):
            return bandits.toolkit.pull(seen, next(self.arms))

    learner = new(Counting())
    assert [(learner.distribution().argmax(), learner.decide().arm) for _ in range(3)] == [
        (arm, arm) for arm in range(3)
    ]


def test_decisions_are_the_arms_that_arm_and_report_would_have():
    other, world, arms = new(), np.random.default_rng(0), []
    for _ in range(400):
        arms.append(other.arm())
        other.report(arms[-1], world.random(4) < MEANS[:, arms[-1]])
    assert serve(new(), 400).tolist() == arms


@pytest.mark.parametrize(
    ("id", "rewards"), [(0, 4), (2, 4), ("1", 4), (True, 4), (1.0, 4), (1, 3), (1, 5)]
)
def test_a_bad_answer_is_refused_and_can_be_given_again(id, rewards):
    (learner := new(Restless())).decide()
    with pytest.raises(InputError, match=r"id|4 finite rewards"):
        learner.answer(id, [1] * rewards)
    assert learner.answer(np.int64(1), [1] * 4)


def test_unanswered_decisions_take_bounded_room_and_the_user_is_told():
    learner, sizes = new(Restless(), max_waiting=50), []
    with pytest.warns(UserWarning, match="Over 50 decisions") as caught:  # noqa: PT031
        for _ in range(2):
            serve(learner, 500, lost=(0, 1, 2))
            sizes.append(len(pickle.dumps(learner)))
    assert (len(caught), sizes[1]) == (1, pytest.approx(sizes[0], abs=8))
    assert [learner.answer(id, [1] * 4) for id in (950, 951)] == [False, True]


def test_threads_that_decide_answer_read_and_save_lose_nothing(tmp_path):
    learner = new(Restless())

    def work(worker):
        counted = 0
        for turn in range(100):
            id = learner.decide().id
            learner.distribution()
            counted += sum(learner.answer(max(id - k, 1), [1, 0, 1, 0]) for k in (0, 1, 2))
            if turn % 50 == worker:
                learner.save(tmp_path / "learner")
        return counted

    before = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(6) as pool:
            assert sum(pool.map(work, range(6))) == 600
    finally:
        sys.setswitchinterval(before)
    assert learner.seen.round == learner.seen.pulls.sum() == learner.seen.sums[:, 0].sum() == 600
    saved = Learner.load(tmp_path / "learner").seen
    assert saved.round == (saved.pulls + saved.pending).sum()


@pytest.mark.parametrize("policy", [bandits.RobustFairThompson(), bandits.ExploreFirst()])
@pytest.mark.parametrize("rewards", [None, bandits.Gaussian(0.5)])
def test_an_arm_that_never_answers_is_left_until_it_does(policy, rewards):
    learner = new(policy, rewards=rewards)
    with pytest.warns(UserWarning, match="Arm 2 has had no answer"):
        arms = serve(learner, 1500, lost=[2])
    assert np.mean(arms[500:] == 2) < 0.05
    assert learner.audit().reports[0] == (arms != 2).sum()
    learner.answer(1 + int((arms == 2).argmax()), [1, 1, 1, 1])
    assert (learner.seen.pulls[2], learner.seen.pending[2]) == (1, (arms == 2).sum() - 1)


@pytest.mark.parametrize(
    "policy", [bandits.RobustFairThompson(), bandits.ExploreFirst(), bandits.RewardFairUCB()]
)
def test_a_better_arm_is_found_and_a_retired_one_is_left(policy):
    learner, means = new(policy, 500), np.c_[MEANS, [0.95] * 4]
    serve(learner, 500)
    learner.extend(2000)
    assert (learner.add_arm(), learner.seen.pulls.sum()) == (3, 500)
    assert np.mean(serve(learner, 1000, means)[500:] == 3) > 0.7
    learner.retire_arm(3)
    learner.retire_arm(0)
    assert set(serve(learner, 500, means)) <= {1, 2}
    owed = 0.4 * (500 * MEANS.max(axis=1) + 1000 * 0.95 + 500 * MEANS[:, 1:].max(axis=1)) / 2000
    assert learner.audit().owed.to_numpy() == pytest.approx(owed, abs=0.025)


def test_a_new_agent_is_served_and_a_retired_one_is_not():
    learner, means = new(bandits.RobustFairThompson(), 6000), np.r_[MEANS, [[0, 0, 0.9]]]
    serve(learner, 1000)
    assert learner.add_agent() == 4
    best = bandits.solve(bandits.Instance(means, 0.4)).policy[2]
    assert np.mean(serve(learner, 3000, means)[1000:] == 2) == pytest.approx(best, abs=0.08)
    learner.retire_agent(4)
    assert np.mean(serve(learner, 2000, means) == 2) < 0.15
    assert learner.audit().rounds.tolist() == [6000] * 4 + [3000]


def test_a_log_takes_the_place_of_exploring():
    policy = bandits.ExploreFirst()
    log = bandits.replay(bandits.Uniform(), bandits.Instance(MEANS), horizon=3000)
    (learner := new(policy)).learn_from(log)
    assert (learner.rounds_left, learner.audit().rounds[0]) == (3000, 0)
    best = bandits.solve(bandits.Instance(MEANS, 0.4)).policy
    assert learner.distribution() == pytest.approx(best, abs=0.06)
    (learner := new(policy)).learn_from(log[log.arm < 2])
    assert learner.distribution().tolist() == [1 / 3] * 3


@pytest.mark.parametrize(
    ("options", "change", "words"),
    [
        ({}, lambda x: x.extend(10), "from 3,000"),
        ({}, lambda x: x.add_agent(floor=0.1), "guarantee alone"),
        ({}, lambda x: x.add_agent(guarantee=2), "new agent is 2"),
        ({"guarantee": [0.1, 0.2, 0.3, 0.4]}, Learner.add_agent, "guarantee alone"),
        ({"policy": bandits.DualHeuristic()}, Learner.add_agent, "cannot take a new one"),
        ({"policy": bandits.Oracle(distribution=(1, 0, 0))}, Learner.add_arm, "over 4 arms"),
        ({"welfare": bandits.Weighted((1, 2, 3, 4))}, Learner.add_agent, "Give a list of 5"),
        ({}, lambda x: x.learn_from(pd.DataFrame({"arm": [0], "reward_a": [1]})), "1 reward col"),
    ],
)
def test_a_change_that_is_refused_changes_nothing(options, change, words):
    learner, twin = (new(**{"policy": Restless()} | options) for _ in range(2))
    assert serve(learner, 9).tolist() == serve(twin, 9).tolist()
    with pytest.raises(InputError, match=words):
        change(learner)
    assert serve(learner, 30).tolist() == serve(twin, 30).tolist()
    assert learner.audit().equals(twin.audit())


def test_changes_keep_the_welfare_the_aim_and_silence(tmp_path):
    learner = new(Restless(), aim=0.5, welfare=bandits.Weighted((1, 2, 3, 4)), response=0.5)
    learner.answer(learner.decide().id, [1, None, 0, 1])
    learner.add_agent(welfare=bandits.Weighted((1, 2, 3, 4, 5)))
    learner.retire_agent(0, welfare=bandits.Weighted((2, 3, 4, 5)))
    learner.save(tmp_path / "learner")
    (learner := Learner.load(tmp_path / "learner")).add_arm()
    assert learner.seen.guarantee.tolist() == [0.5] * 4
    assert learner.seen.counts.sum(axis=0).tolist() == [0, 1, 1, 0]
    assert learner.seen.welfare.weights.tolist() == [2, 3, 4, 5]
    assert learner.audit().owed_high[0] == 0.4


def test_an_impossible_guarantee_is_warned_of_once_and_a_possible_one_never():
    learner = new(bandits.RobustFairThompson(), guarantee=0.95)
    with pytest.warns(UserWarning, match="guarantee cannot be met") as caught:
        serve(learner, 1200)
    assert (len(caught), caught[0].filename) == (1, __file__)
    with pytest.raises(bandits.InfeasibleError) as refusal:
        bandits.solve(bandits.Instance(MEANS, 0.95))
    with warnings.catch_warnings(action="error"):
        serve(new(bandits.RobustFairThompson(), guarantee=0.95 * refusal.value.scale), 3000)
