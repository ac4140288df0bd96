defaults:
  - _self_
  - policy: reward_fair_ucb
  - instance: paper_4x3
  - rewards: bernoulli
  - welfare: sum
  - restart: never
  - protocol: paper
  - executor: auto
  - override hydra/launcher: fairbandit
  - override hydra/help: fairbandit

guarantee: null # a number, or a list with one for each agent; null keeps the instance's own
floor: null # in place of guarantee: the amount owed to each agent in a round; a number or a list
aim: null # a higher guarantee or floor to tell the policy; it is still scored on those above
horizon: 100000 # rounds in a run
seeds: 100 # runs in a cell
first_seed: 0
nash_regret: false # also measure regret in Nash welfare
realised_shortfall: false # also measure what agents were owed beyond the rewards that they drew
metrics: {} # your own, each summed over rounds: +metrics.NAME=module.function
feedback:
  delay: 0 # rewards arrive so many rounds late
  batch: 1 # and only every so many rounds
  response: 1 # the chance that an agent reports its reward: a number, or a list with one for each
checks: true # of your own code as it runs: see docs/own-code.md
depends_on: [] # files or folders that your code reads unseen, as through a library in C
objective: welfare_regret + fairness_regret # what tuning minimises; loss: as the report ranks
average_over: null # in tuning: swept keys of the problem, over which each trial is averaged
held_out: null # true tests the winner on new seeds; held_out.KEY=VALUES also on other problems

stop: # add seeds until the answer is known; seeds is then the first batch
  precision: null # until both regrets' 95% intervals are within this share of the mean
  decided: false # until each comparison on an instance is decided, or within the margin
  margin: 0.05 # a difference below this share of the regrets counts as none
  near_zero: null # a smaller regret is judged as if it were this large; null: see docs/seeds.md
  max_seeds: 10000 # in a cell
paired: null # swept keys that go in step, such as [instance.agents, instance.arms]

store: fairbandit-store # finished seeds, and the embedded MLflow database
fresh: false # compute again what the store already holds
fail_fast: false # stop at the first cell that fails
tracking: # tracking=none skips MLflow
  uri: null # null: MLFLOW_TRACKING_URI, else the store's database
  experiment: fairbandit # unless MLFLOW_EXPERIMENT_NAME or MLFLOW_EXPERIMENT_ID is set
  name: null # of the sweep's run; null names it after the grid
  points: null # of each curve in MLflow: a number, or all; null gives fewer in large sweeps
  artifacts: null # a folder or URI for the files of a new experiment; null: the store or server
ui:
  port: null # null: 5000, or any free port if that one is taken
