"""A node as a plain loop."""

from __future__ import annotations

import atexit
import math
import operator
import sys
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from slotlink._wire import Wire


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


class Received(NamedTuple):
    """A transfer that has arrived whole."""

    sender: int
    data: Any
    sent_slot: int
    """The slot in which it started."""


class Slot:
    """One open slot. A slot in which `exchange` is not called is skipped."""

    def __init__(self, wire: Wire, opening: dict[str, Any]) -> None:
        self.number: int = opening["slot"]
        self.peers: list[int] = opening["peers"]
        """Nodes are known by their position in the scenario, from 0."""
        self.time_s: float = opening["time_s"]
        """This node's clock as the slot opened."""
        self.rates_bps: list[float | None] = opening.get("rates_bps") or [None] * len(self.peers)
        """The rate of the link to each peer, or None where it has no limit."""
        self.received: list[Received] = []
        """The transfers that arrived in the slot before."""
        if "transfers" in opening:
            for item, data in zip(opening["transfers"], wire.read_data(opening["transfers"])):
                self.received.append(Received(item["sender"], data, item["sent_slot"]))
        self._wire = wire
        self._is_used = False
        self._is_over = False
        self._spent_s: float | None = None
        self._figures: dict[str, float | None] = {}
        self._notes: list[str] = []

    def exchange(self, data: Any) -> list[Heard | None]:
        """Send `data` to every peer, and return what came, in peer order. None is a gap.

        Data is any JSON value, and may hold bytes and numpy arrays.
        """
        self._check_unused()
        self._wire.send('"type":"send"', data)
        return self._results()

    def exchange_each(self, messages: Iterable[Any]) -> list[Heard | None]:
        """The same with a message for each peer, in peer order."""
        self._check_unused()
        each = list(messages)
        if len(each) != len(self.peers):
            raise ValueError(f"there are {len(each)} messages for {len(self.peers)} peers")
        self._wire.send_each(each)
        return self._results()

    def _check_unused(self) -> None:
        if self._is_used:
            raise RuntimeError(f"slot {self.number} is closed: exchange once in each turn of the loop")

    def _results(self) -> list[Heard | None]:
        self._is_used = True
        results = self._wire.read()["results"]
        data = iter(self._wire.read_data([result for result in results if result]))
        return [result and _heard(peer, next(data), result) for peer, result in zip(self.peers, results)]

    def upcoming(self, slots: int) -> list[list[int]]:
        """The peers of the next slots, after this one. A node sees up to 512 slots ahead."""
        if self._is_over:
            raise RuntimeError(f"slot {self.number} is over: ask the slot that is open")
        self._wire.tell({"type": "upcoming", "slots": min(max(operator.index(slots), 0), 1 << 30)})
        peers: list[list[int]] = self._wire.read()["peers"]
        return peers

    def spend(self, seconds: float) -> None:
        """Set this slot's compute time, in place of `compute_s`. Several calls add up."""
        if not 0 <= seconds <= 1e8:
            raise ValueError(f"a slot cannot take {seconds} s to compute")
        self._spent_s = (self._spent_s or 0.0) + float(seconds)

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
        self._is_over = True
        self._wire.tell({"type": "report", "figures": self._figures, "notes": self._notes, "spend_s": self._spent_s})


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
        self.slots: int | None = start["slots"]
        """How many slots the run has, or None if it has no end."""
        self.stations: list[int] = start["stations"]
        """The nodes that are on the ground."""
        self._slot: Slot | None = None
        self._is_over = False
        atexit.register(self._leave)

    def send(self, to: int, data: Any, *, urgent: bool = False) -> None:
        """Hand over a transfer of up to 256 MiB, for any node. It comes to that node's `slot.received`.

        It starts in the first slot after the node has finished computing, or in slot 0 if the loop has not begun.
        An `urgent` one goes before all data that is not urgent, on every link of its way.
        """
        if not self._wire.start["has_transfers"]:
            raise RuntimeError("transfers are off: set app.transfers = true")
        if self._is_over:
            raise RuntimeError("the run is over, so nothing more can be sent")
        if isinstance(to, str):
            raise TypeError(f"give the node's position, and not its id: node.ids.index({to!r})")
        if not 0 <= operator.index(to) < len(self.ids):
            raise ValueError(f"there is no node {to}: the nodes are 0 to {len(self.ids) - 1}")
        self._wire.transfer(operator.index(to), data, is_before_slot=self._slot is None, is_urgent=urgent)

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
