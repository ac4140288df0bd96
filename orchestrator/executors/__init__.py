"""Runs the seeds of many cells: on a pool of Ray actors, or in this process."""

from orchestrator.executors.base import Executor, ExecutorError
from orchestrator.executors.factory import make_executor
from orchestrator.executors.ray.job import job_address, job_folder

__all__ = ["Executor", "ExecutorError", "job_address", "job_folder", "make_executor"]
