"""What a sweep is measured against, with nothing of fairbandit in it. Run from an empty folder.

python bare_sweep.py start        starts Ray with two actors, and logs one MLflow run
python bare_sweep.py copy STORE   logs the store's cells again, and prints the seconds it took
"""

import sys
import time
from urllib.parse import urlsplit
from urllib.request import url2pathname

from mlflow import MlflowClient
from mlflow.entities import Metric, Param


def start() -> None:
    import ray

    @ray.remote(num_cpus=1)
    class Actor:
        def work(self) -> float:
            return 1.0

    ray.init(address="local", num_cpus=2, include_dashboard=False)
    actors = [Actor.remote(), Actor.remote()]
    values = ray.get([actor.work.remote() for actor in actors])
    client = MlflowClient("sqlite:///bare.db")
    run = client.create_run("0").info.run_id
    client.log_batch(run, [Metric("value", sum(values), 0, step) for step in range(900)])
    client.set_terminated(run)
    ray.shutdown()


def copy(store: str) -> None:
    source, client = MlflowClient(f"sqlite:///{store}/mlflow.db"), MlflowClient("sqlite:///bare.db")
    cells = source.search_runs(["1"], "tags.mlflow.parentRunId != ''", max_results=50_000)
    cell = cells[0]  # all have as many points, and files of about one size
    history = [source.get_metric_history(cell.info.run_id, key) for key in cell.data.metrics]
    values = [(p.key, p.value, p.timestamp, p.step) for points in history for p in points]
    files = url2pathname(urlsplit(cell.info.artifact_uri).path)
    began = time.perf_counter()
    for _ in cells:
        run = client.create_run("0", tags=cell.data.tags).info.run_id
        client.log_batch(run, params=[Param(*item) for item in cell.data.params.items()])
        for at in range(0, len(values), 1000):
            client.log_batch(run, [Metric(*value) for value in values[at : at + 1000]])
        client.log_artifacts(run, files)
        client.set_terminated(run)
    print(time.perf_counter() - began)


if __name__ == "__main__":
    {"start": start, "copy": copy}[sys.argv[1]](*sys.argv[2:])
