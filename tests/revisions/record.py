"""`python -m tests.revisions.record [NAME ...]` pins new keys, and never changes a pinned one."""

import json
import sys

from tests.revisions import probes

if __name__ == "__main__":
    for name in sys.argv[1:] or probes.NAMES:
        found = {key: result for key, result in probes.results(name).items() if result}
        pins = {**found, **probes.pinned(name)}
        probes.pin_file(name).write_text(json.dumps(pins, indent=1, sort_keys=True) + "\n")
        if any(pins[key] != result for key, result in found.items()):
            print(f"{name} no longer gives its pinned results. Raise its revision first.")
