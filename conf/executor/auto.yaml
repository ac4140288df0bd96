# One worker process at once, and Ray on every CPU if the work turns out to be long.
name: auto
address: null # a cluster, as for ray; with one, or in a Ray job, every seed runs on Ray
workers: null # the most actors; null takes every CPU
