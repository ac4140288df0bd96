# The policy starts afresh when a test finds that the means have changed.
name: on_change
exploration: null # times √T, the probes of an arm that is hardly pulled; null takes fairbandit.Restart's
delta: null # the level of the test; null takes fairbandit.Restart's
