# Each target first installs what it needs into .venv.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt

# MovieLens 1M as downloaded, or the paper's matrix as a .npy file.
MOVIELENS ?=
# Overrides for every sweep of `demo` and `paper`, such as seeds=10.
ARGS ?=
export MOVIELENS

.PHONY: demo ui docs test test-rest test-system test-oldest test-image lint bench paper pins

demo: .venv/.product
	$(BIN)/fairbandit -m policy=explore_first,reward_fair_ucb,dual_heuristic executor=ray $(ARGS)

ui: .venv/.product
	$(BIN)/fairbandit ui

docs: .venv/.tools
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs build/docs
	@echo "The manual is build/docs/index.html"

test: .venv/.tools
	$(BIN)/pytest --numprocesses 2 --dist loadgroup -m "not slow and not system"

# All that `test` leaves out. With a third process on two cores, a Ray node can fail to start.
test-rest: .venv/.tools
	$(BIN)/pytest --numprocesses 2 --dist loadgroup -m "slow or system"

test-system: .venv/.tools
	$(BIN)/pytest --numprocesses 2 --dist loadgroup -m system

# Real sweeps, and the released numbers, with each dependency at its lower bound.
test-oldest: build/oldest/.installed
	build/oldest/bin/pytest tests/oldest/sweeps.py tests/oldest/regrets.py

# Builds docker/Dockerfile with buildah, and runs the main job in it.
test-image: .venv/.tools
	$(BIN)/pytest --capture=no tests/docker/image.py

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.tools
	$(BIN)/python -m benchmarks

GRIDS := alpha compare alpha_3x2 compare_3x2 alpha_4x3 compare_4x3 scaling \
	lower_bound_welfare lower_bound_fairness
SWEEP := $(BIN)/fairbandit $(ARGS)
ON_MOVIELENS := "instance.path=$$MOVIELENS" instance.drop_user_1=true
RELEASED := protocol=released tracking.name=

paper: .venv/.product
	set -e; for grid in $(GRIDS); do $(SWEEP) +experiment=$$grid hydra.sweep.dir=paper/$$grid; done
	$(SWEEP) +experiment=compare $(RELEASED)compare_released hydra.sweep.dir=paper/compare_released
ifneq ($(strip $(MOVIELENS)),)
	$(SWEEP) +experiment=alpha_movielens $(ON_MOVIELENS) hydra.sweep.dir=paper/alpha_movielens
	$(SWEEP) +experiment=compare_movielens $(ON_MOVIELENS) hydra.sweep.dir=paper/compare_movielens
	$(SWEEP) +experiment=compare_movielens $(ON_MOVIELENS) $(RELEASED)compare_movielens_released \
		hydra.sweep.dir=paper/compare_movielens_released
else
	@echo "MovieLens was left out. To include it: make paper MOVIELENS=path/to/ml-1m.zip"
endif
	@echo "Each folder under paper/ has a report.html and its figures."

# Rewrites constraints.txt with the newest versions that pyproject.toml allows.
pins:
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/python -m pip install --quiet --editable '.[dev]'
	build/pins/bin/python -m pip freeze --exclude-editable > constraints.txt

.venv/.product: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(PIP) --editable .
	touch $@

.venv/.tools: .venv/.product
	$(PIP) --editable '.[dev]'
	touch $@

build/oldest/.installed: pyproject.toml
	test -x build/oldest/bin/python || python3.11 -m venv build/oldest
	build/oldest/bin/python tests/oldest/bounds.py > build/oldest/bounds.txt
	build/oldest/bin/python -m pip install --quiet --requirement build/oldest/bounds.txt \
		--editable . hypothesis psutil pytest pytest-xdist
	touch $@
