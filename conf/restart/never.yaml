# The policy plays the whole horizon.
name: never
