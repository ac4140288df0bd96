# The policy starts afresh at fixed intervals.
name: periodic
rounds: null # between two restarts; it must be set
