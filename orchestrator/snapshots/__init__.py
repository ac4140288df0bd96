"""Users' policies, rewards, welfares and metrics as plain data, to be keyed and sent to workers.

Code in files is read with all that it imports (`module_files`). Code that exists only in memory is
pickled with all that it refers to (`by_value`). Either way it is a `Source`, and what runs, in
the driver too, is a private copy loaded from that (`importing`). What it reads from outside
itself is observed as it runs (`observing`, `reads`, `recording`), and copied to nodes that lack it
(`mirror`).
"""

from orchestrator.snapshots.capture import node_of, source_of
from orchestrator.snapshots.importing import (
    forget_packages,
    imported_afresh,
    refuse_while_importing,
)
from orchestrator.snapshots.source import Source
from orchestrator.snapshots.spec import PolicySpec, Spec, built, specs_in

__all__ = [
    "PolicySpec",
    "Source",
    "Spec",
    "built",
    "forget_packages",
    "imported_afresh",
    "node_of",
    "refuse_while_importing",
    "source_of",
    "specs_in",
]
