app_name: fairbandit
template: |
  fairbandit runs experiments on fair multi-agent bandits.

  == Commands ==
  fairbandit [overrides]                 run one cell
  fairbandit -m [overrides]              run a grid: commas give a key several values
  fairbandit estimate [overrides]        the time and memory that a sweep will take
  fairbandit solve [--json] [overrides]  the optimal fair policy of a known instance
  fairbandit ui [overrides]              the MLflow UI on this store
  fairbandit report [overrides]          rebuild a sweep's report from stored results
  fairbandit report FOLDER FOLDER ...    one report of several sweeps and studies
  fairbandit export FOLDER STUDY.zip     a sweep with its code, data and seeds, as one file
  fairbandit import STUDY.zip            add a study to your store and MLflow
  fairbandit verify STUDY.zip            compute a study's seeds again, and compare
  fairbandit replay FOLDER CELL SEED     one seed of a sweep, round by round, as CSV
  fairbandit audit LOG guarantee=C       whether a service kept its promise, as a page
  fairbandit store list|prune            what the store holds; remove what no sweep uses
  fairbandit node --help                 start a Ray head or worker that calls no outside address

  fairbandit -m policy=explore_first,reward_fair_ucb,dual_heuristic
  fairbandit -m policy=explore_first policy.alpha=0.5,0.67 instance=file instance.path=my.csv

  Running a command again resumes it. --config-dir FOLDER adds your own policies and grids,
  --cfg job shows the config without running, and --hydra-help lists Hydra's flags.

  == Ready grids (+experiment=NAME) ==
  $READY_GRIDS

  == Groups (group=option) ==
  $GROUPS

  == Config (key=value) ==
  $CONFIG
