"""slotlink from Python. It needs Python 3.9 and nothing else.

A node's program is a plain loop. The emulator puts this package on the program's path.

    for slot in slotlink.Node():
        results = slot.exchange(value)
        slot.report(value=value)

A script or a notebook calls the commands. For that, install the package with pip.

    result = slotlink.run("leo", set={"links.loss": 0.1})
    table = pandas.DataFrame(result.slots)
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ._node import Contact, Heard, Node, Place, Received, Slot

if TYPE_CHECKING:
    from ._commands import Error, plan, run, sweep, verify
    from ._results import Plan, Run, Sweep, Verdict
else:

    def __getattr__(name: str) -> object:
        """Hundreds of nodes import this package, and should not wait for what only scripts need."""
        if name not in __all__:
            raise AttributeError(f"module 'slotlink' has no attribute {name!r}")
        from . import _commands

        return getattr(_commands, name)


__all__ = [
    "Contact",
    "Error",
    "Heard",
    "Node",
    "Place",
    "Plan",
    "Received",
    "Run",
    "Slot",
    "Sweep",
    "Verdict",
    "plan",
    "run",
    "sweep",
    "verify",
]
