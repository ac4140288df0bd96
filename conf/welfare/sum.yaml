# What all the agents get, added up.
name: sum
