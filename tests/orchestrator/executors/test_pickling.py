import pickle

import numpy as np

from bandits.model.instance import Instance
from orchestrator.executors.ray.pickling import OrderPickler, unpickle_order
from orchestrator.executors.work import Call, work_of


def test_equal_instances_are_sent_once_and_others_are_kept_apart():
    means = np.random.default_rng(0).random((2000, 2))
    instances = [Instance(means), Instance(means), Instance(means, arm_names="ab")]
    pickler, sent = OrderPickler(), {}
    for instance, news in zip(instances, (1, 0, 1), strict=True):
        queued = pickler.submission(work_of(Call("", len, ({"deep": [instance]},))))
        shared = {name: pickle.loads(data) for name, data in queued.instances.items()}
        assert len(shared) == news
        assert len(queued.work.order[0]) < 500
        sent |= shared
        arrived = unpickle_order(queued.work.order[0], sent.get).args[0]["deep"][0]
        assert (arrived.digest, arrived.arm_names) == (instance.digest, instance.arm_names)
        assert not arrived.means.flags.writeable
