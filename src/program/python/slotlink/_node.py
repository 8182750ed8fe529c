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


class Contact(NamedTuple):
    """A planned link, over slots in a row."""

    peer: int
    first_slot: int
    """For a contact that is under way, this is the slot that is open."""
    last_slot: int


class Place(NamedTuple):
    """Where a node is at the nominal start of a slot."""

    lat_deg: float
    lon_deg: float
    altitude_km: float
    is_sunlit: bool


def _position(wire: Wire, node: int) -> int:
    if isinstance(node, str):
        raise TypeError(f"give the node's position, and not its id: node.ids.index({node!r})")
    count = len(wire.start["ids"])
    if not 0 <= operator.index(node) < count:
        raise ValueError(f"there is no node {node}: the nodes are 0 to {count - 1}")
    return operator.index(node)


def _check_transfers(wire: Wire) -> None:
    if not wire.start["has_transfers"]:
        raise RuntimeError("transfers are off: set app.transfers = true")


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
        self._wait_slots = 0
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

    def send(self, to: int, data: Any, *, urgent: bool = False) -> None:
        """As `Node.send`, but it starts in this very slot, unless the node lags. Call it before `exchange`."""
        _check_transfers(self._wire)
        if self._is_used:
            raise RuntimeError(f"slot {self.number} is closed: call slot.send before exchange, or use node.send")
        self._wire.transfer(_position(self._wire, to), data, is_before_slot=True, is_urgent=urgent)

    def wait(self, slots: int) -> None:
        """Skip this slot and those after it, until a transfer arrives or so many have passed.

        The wait begins when this turn of the loop ends. It costs next to nothing, however long it is.
        """
        self._check_unused()
        if operator.index(slots) < 1:
            raise ValueError(f"a node cannot wait for {slots} slots: give 1 or more")
        self._wait_slots = min(operator.index(slots), 1 << 31)

    def _check_unused(self) -> None:
        if self._wait_slots:
            raise RuntimeError(f"slot {self.number} is skipped, since wait was called")
        if self._is_used:
            raise RuntimeError(f"slot {self.number} is closed: exchange once in each turn of the loop")

    def _results(self) -> list[Heard | None]:
        self._is_used = True
        results = self._wire.read()["results"]
        data = iter(self._wire.read_data([result for result in results if result]))
        return [result and _heard(peer, next(data), result) for peer, result in zip(self.peers, results)]

    def upcoming(self, slots: int) -> list[list[int]]:
        """The peers of the next slots, after this one. A node sees up to 512 slots ahead."""
        question = {"type": "upcoming", "slots": min(max(operator.index(slots), 0), 1 << 30)}
        peers: list[list[int]] = self._ask(question)["peers"]
        return peers

    def contacts(self, node: int | None = None, within_s: float = 86400) -> list[Contact]:
        """The planned links of any node from now on, in order of start. By default, those of this node."""
        if not within_s > 0:
            raise ValueError(f"within_s cannot be {within_s}: give a time above 0")
        position = None if node is None else _position(self._wire, node)
        found = self._ask({"type": "contacts", "node": position, "within_s": float(min(within_s, 1e10))})
        return [Contact(**contact) for contact in found["contacts"]]

    def place(self) -> Place | None:
        """Where this node is, as an almanac would give it. None if it has no position."""
        place = self._ask({"type": "place"})["place"]
        return Place(**place) if place else None

    def _ask(self, question: dict[str, Any]) -> Any:
        if self._is_over:
            raise RuntimeError(f"slot {self.number} is over: ask the slot that is open")
        self._wire.tell(question)
        return self._wire.read()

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
        line: dict[str, Any] = {"type": "report"}
        if self._wait_slots:
            line = {"type": "wait", "slots": self._wait_slots}
        elif not self._is_used:
            self._wire.write('{"type":"skip"}\n')
            self._wire.read()
        self._is_used = True
        self._is_over = True
        line.update(figures=self._figures, notes=self._notes, spend_s=self._spent_s)
        self._wire.tell(line)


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
        others = [None] * (len(self.ids) - len(start.get("groups", [])))
        self.groups: list[int | None] = start.get("groups", []) + others
        """For each node, the number of its group of satellites."""
        self.planes: list[int | None] = start.get("planes", []) + others
        """For each node, its plane in a Walker group."""
        self._slot: Slot | None = None
        self._is_over = False
        atexit.register(self._leave)

    def send(self, to: int, data: Any, *, urgent: bool = False) -> None:
        """Hand over a transfer of up to 256 MiB, for any node. It comes to that node's `slot.received`.

        It starts in the first slot after the node has finished computing, or in slot 0 if the loop has not begun.
        An `urgent` one goes before all data that is not urgent, on every link of its way.
        """
        _check_transfers(self._wire)
        if self._is_over:
            raise RuntimeError("the run is over, so nothing more can be sent")
        self._wire.transfer(_position(self._wire, to), data, is_before_slot=self._slot is None, is_urgent=urgent)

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
