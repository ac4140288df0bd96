# What the worst-off agent gets.
name: min
