"""Under `launch`, makes sure that `ptbfla_pkg` is slotlink's. Python imports this as it starts.

The real package may lie beside the program, or the program may put it first on `sys.path`. It would
talk over TCP, and the emulator would see nothing.
"""

from __future__ import annotations

import os
import sys
from importlib.machinery import ModuleSpec, PathFinder

_HERE = os.path.dirname(os.path.abspath(__file__))


class _OursFirst:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name != "ptbfla_pkg":
            return None
        ours = PathFinder.find_spec(name, [os.path.dirname(_HERE)])
        first = PathFinder.find_spec(name)
        if ours and first and first.origin != ours.origin and os.environ.get("SLOTLINK_NODE") == "0":
            print(
                f"warning: {first.origin} is first on sys.path, but would run outside the emulator, "
                "so slotlink's ptbfla_pkg is used in its place",
                file=sys.stderr,
            )
        return ours


def _run_the_hidden_one() -> None:
    """The environment may have a `sitecustomize` of its own, which this one hides."""
    others = [folder for folder in sys.path if os.path.abspath(folder) != _HERE]
    spec = PathFinder.find_spec("sitecustomize", others)
    if spec is not None and spec.loader is not None:
        from importlib.util import module_from_spec

        spec.loader.exec_module(module_from_spec(spec))


sys.meta_path.insert(0, _OursFirst)
_run_the_hidden_one()
