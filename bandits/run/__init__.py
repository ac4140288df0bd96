"""The ways to run a policy: simulate it, replay it, drive it a step at a time, or check it."""
