"""Write a slotlink node as a plain loop.

    for slot in slotlink.Node():
        results = slot.exchange(value)
        slot.report(value=value)

The emulator puts this module on the program's path. It needs Python 3.9 and nothing else.
"""

from __future__ import annotations

import atexit
import math
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

from _slotlink_wire import Wire, encode

__all__ = ["Heard", "Node", "Slot"]


class _HeardFields(NamedTuple):
    peer: int
    data: Any
    pseudorange_m: float | None
    """None where nodes have no positions."""
    sent_s: float
    """By the peer's clock."""
    received_s: float
    """By this node's clock."""


class Heard(_HeardFields):
    """One peer's data, and what the radio measured on it. It unpacks into its first five fields."""

    range_rate_m_s: float | None = None
    """How fast the pseudorange grows. None where nodes have no positions."""


def _heard(peer: int, data: Any, measured: dict[str, Any]) -> Heard:
    heard = Heard(peer, data, measured["pseudorange_m"], measured["sent_s"], measured["received_s"])
    heard.range_rate_m_s = measured.get("range_rate_m_s")
    return heard


class Slot:
    """One open slot. A slot in which `exchange` is not called is skipped."""

    def __init__(self, wire: Wire, opening: dict[str, Any]) -> None:
        self.number: int = opening["slot"]
        self.peers: list[int] = opening["peers"]
        """Nodes are known by their position in the scenario, from 0."""
        self.time_s: float = opening["time_s"]
        """This node's clock as the slot opened."""
        self._wire = wire
        self._is_used = False
        self._figures: dict[str, float | None] = {}
        self._notes: list[str] = []

    def exchange(self, data: Any) -> list[Heard | None]:
        """Send any JSON value to every peer, and return what came, in peer order. None is a gap."""
        if self._is_used:
            raise RuntimeError(f"slot {self.number} is closed: exchange once in each turn of the loop")
        self._wire.write(f'{{"type":"send"}}\n{encode(data)}\n')
        self._is_used = True
        return [
            result and _heard(peer, self._wire.read(), result)
            for peer, result in zip(self.peers, self._wire.read()["results"])
        ]

    def report(self, **figures: float) -> None:
        """Set figures for the summary, the CSV files, the metrics and the report."""
        for name, value in figures.items():
            self._figures[name] = float(value) if math.isfinite(value) else None

    def note(self, text: str) -> None:
        """Add a line to notes.csv."""
        self._notes.append(str(text))

    def _end(self) -> None:
        if not self._is_used:
            self._is_used = True
            self._wire.write('{"type":"skip"}\n')
            self._wire.read()
        self._wire.write(encode({"type": "report", "figures": self._figures, "notes": self._notes}) + "\n")


class Node:
    """This process's node. Looping over it gives each slot in turn, until the run ends."""

    def __init__(self) -> None:
        self._wire = Wire.connect()
        start = self._wire.start
        self.index: int = start["node"]
        """This node's position in the scenario, from 0."""
        self.ids: list[str] = start["ids"]
        """What outputs call each node."""
        self.is_station: bool = start["is_station"]
        self.seed: int = start["seed"]
        """The scenario's seed. Seed any random draws from it and `index`, so that runs repeat."""
        self.slot_s: float = start["slot_s"]
        self._slot: Slot | None = None
        self._is_over = False
        atexit.register(self._leave)

    def __iter__(self) -> Iterator[Slot]:
        return self

    def __next__(self) -> Slot:
        slot, self._slot = self._slot, None
        if slot is not None:
            slot._end()
        if not self._is_over:
            message = self._wire.read()
            if message["type"] == "open":
                self._slot = Slot(self._wire, message)
                return self._slot
        self._is_over = True
        raise StopIteration

    def _leave(self) -> None:
        """Keep what was reported just before leaving the loop. A crash belongs to the slot it was in."""
        slot = self._slot
        if slot is not None and (slot._figures or slot._notes) and not hasattr(sys, "last_value"):
            slot._end()
