# The policy starts afresh at each true change of the means: the yardstick.
name: told
