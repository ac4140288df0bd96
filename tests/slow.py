"""Which tests `make test` leaves to `make test-rest`, for their time alone."""

import re

from tests.bandits.built_ins import NAMES

_TESTS = (  # the start of their ids
    "bandits/checks/test_built_ins",
    "bandits/compiler/test_code_cache",
    "bandits/compiler/test_stale_code",
    "bandits/policies/test_baselines",
    "bandits/policies/test_fair_thompson",
    "bandits/policies/test_rivals",
    "bandits/policies/test_robust_fair_thompson",
    "bandits/run/test_all_settings",
    "bandits/run/test_phases_and_contexts",
    "bandits/run/test_realised",
    "bandits/run/test_silence",
    "bandits/run/test_welfare",
    "bandits/solvers/test_cuts",
    "bandits/run/test_http_example",
    "bandits/test_examples",
    "orchestrator/cli/test_main",
    "orchestrator/commands/test_faults",
    "orchestrator/commands/test_held_out",
    "orchestrator/commands/test_main_job.py::test_no_bit",
    "orchestrator/commands/test_own_data",
    "orchestrator/commands/test_resume.py::test_a_sweep_resumes",
    "orchestrator/commands/test_tuning",
    "orchestrator/estimate/test_estimate",
    "orchestrator/executors/test_executors",
    "orchestrator/executors/test_lifetime",
    "orchestrator/report/test_print_sizes",
    "orchestrator/results/test_statistics.py::test_coverage",
    "orchestrator/store/test_cleaning.py::test_pruning_beside",
    "orchestrator/study/test_export",
    "orchestrator/study/test_hand_over",
    "orchestrator/sweep/test_api",
    "orchestrator/sweep/test_phases_and_contexts",
    "orchestrator/sweep/test_stale_results",
    "orchestrator/sweep/test_waiting",
    "orchestrator/sweep/test_welfare",
    "orchestrator/test_own_code",
    "orchestrator/tracking/test_places",
    "orchestrator/tracking/test_what_is_logged",
    "orchestrator/tracking/test_writer",
    "release/test_stored",
    "revisions/test_revisions.py::test_built_ins_do_not",
    "test_public_names.py::test_mypy",
    "test_manual.py::test_the_examples_of_the_wider",
    "docs/test_examples",
    "docs/test_site",
    "docs/test_tutorials",
    "test_ready_grids",
)
# Each policy takes up to a quarter of a minute to compile, so the quick tests keep to a few.
_QUICK = {"explore_first", "reward_fair_ucb", "dual_heuristic", "uniform", "oracle"}
_OTHERS = {name.replace("_", "") for name in {*NAMES} - _QUICK} | {"perarm"}


def is_slow(test_id):
    parameters = re.findall(r"[a-z0-9]+", test_id.partition("[")[2].lower().replace("_", ""))
    return test_id.removeprefix("tests/").startswith(_TESTS) or not _OTHERS.isdisjoint(parameters)
