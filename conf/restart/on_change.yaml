# The policy starts afresh when a test finds that the means have changed.
name: on_change
exploration: null # scales the pulls that are forced on each arm; null takes fairbandit.Restart's
delta: null # the level of the test; null takes fairbandit.Restart's
