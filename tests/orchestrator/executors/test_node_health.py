"""Which nodes are blamed for lost shards."""

from orchestrator.executors.ray.node_health import NodeHealth
from orchestrator.executors.work import Shard, Work

CPUS = {"head": 0, "a": 8, "b": 8}
SHARDS = [Shard(Work(1, range(9), "code", "kind"), (seed,)) for seed in range(9)]


def test_a_shard_that_kills_everywhere_costs_no_node():
    health, avoided = NodeHealth(), []
    for actor, node in enumerate("aabb"):
        health.lost(node, node, SHARDS[0], actor, actor)
        avoided.append("".join(health.avoided(CPUS, {1})))
    assert avoided == ["", "a", "a", ""]
    health.avoided(CPUS, ())  # its cell has failed
    health.finished("b", SHARDS[0])
    assert not health.left_out


def test_one_event_that_kills_all_of_a_nodes_actors_is_forgiven_and_a_second_is_not():
    health = NodeHealth()
    for actor, shard in enumerate(SHARDS[:8]):
        health.lost("a", "a", shard, actor, started=16)
        health.finished("b", shard)
    assert not health.avoided(CPUS, {1})
    health.lost("a", "a", SHARDS[8], actor=17, started=24)
    assert (health.avoided(CPUS, {1}), health.left_out) == ({"a"}, {})
    health.finished("b", SHARDS[8])
    assert health.avoided(CPUS, ()) == health.left_out.keys() == {"a"}


def test_the_last_node_is_never_left_out_for_its_starts():
    health = NodeHealth()
    for node in "aaabbb":
        health.did_not_start(node, node, "no memory", CPUS)
    assert list(health.left_out) == ["a"]
