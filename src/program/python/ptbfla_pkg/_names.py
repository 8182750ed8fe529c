"""The names that PTB-FLA's modules bring with `import *`, and what takes the place of `input`."""

from __future__ import annotations

import builtins
import importlib
import os
from typing import Any

from slotlink._wire import warn

FIRST_PORT = 6000
# Stands for PTB-FLA's queue. A process has one inbox, so there is nothing to choose.
INBOX = object()

_ENVELOPE_KEYS = {
    "MSG_ITER_NO": "msgIterNo",
    "MSG_SEQ_NO": "msgSeqNo",
    "MSG_SRC_ADR": "msgSrcAdr",
    "MSG_DATA": "msgData",
    "MSG_REMOTE_FLAG": "remote",
}
_MODULES = ["json", "socket", "sys", "time", "urllib"]
_HOMES = {
    "array": "array",
    "Process": "multiprocessing",
    "Queue": "multiprocessing",
    "Client": "multiprocessing.connection",
    "Listener": "multiprocessing.connection",
}
LIBRARY_NAMES = [*_ENVELOPE_KEYS, *_MODULES, *_HOMES]


def library_name(name: str) -> Any:
    """A module's `__getattr__`. These are slow to load, so a program that does not ask never does."""
    if name in _ENVELOPE_KEYS:
        return _ENVELOPE_KEYS[name]
    if name in _HOMES:
        return getattr(importlib.import_module(_HOMES[name]), name)
    if name not in _MODULES:
        raise AttributeError(f"PTB-FLA has no {name!r}")
    if name == "urllib":
        importlib.import_module("urllib.request")
    return importlib.import_module(name)


def _no_input(prompt: object = "", /) -> str:
    """Programs often end by waiting for a key, and a node has no keyboard."""
    words = str(prompt).lower()
    remedy = f"--debug-node {os.environ.get('SLOTLINK_NODE', 'N')} gives this node the keyboard"
    # A debugger would repeat an empty command for ever.
    if words.startswith("(pdb"):
        raise EOFError(remedy)
    print(prompt)
    if not any(phrase in words for phrase in ("any key", "press enter")):
        warn(f"input() returns no text, since nobody can type to this node: pass it as an argument; {remedy}")
    return ""


if "SLOTLINK_HAS_TERMINAL" not in os.environ:
    builtins.input = _no_input
