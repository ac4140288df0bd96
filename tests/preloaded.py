"""What a sweep would spend five seconds on importing. `forked` does that once."""

import gc
from importlib import import_module

from numba.core.registry import cpu_target
from sqlalchemy.orm import configure_mappers

for name in (
    *("cvxpy", "highspy", "matplotlib.backends.backend_pdf"),
    "mlflow.store.tracking.sqlalchemy_store",
    *("bandits.run.simulation", "bandits.toolkit", "orchestrator.cli.commands.run"),
    *("orchestrator.report.page", "orchestrator.tracking.runs", "tests.forked"),
):
    import_module(name)
configure_mappers()
cpu_target.target_context.refresh()
gc.freeze()
gc.set_threshold(100_000)
