"""This process's place in the run, which all its `PtbFla` objects share.

PTB-FLA matches two nodes by where their programs are, and the emulator by slot. So each move says
where the program is, as a *step*, and the emulator holds a node back until its peers are there too.
"""

from __future__ import annotations

import json
import operator
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from slotlink._codec import decode, decode_lines, encode
from slotlink._wire import Wire

# A wait with no deadline ends after this many slots in which nothing came.
IDLE_SLOTS = 100_000
_NO_REPORT = '{"type":"report"}\n'
_END = b'{"type":"end"}'


class Packed(NamedTuple):
    """Data as it was when it was packed. Nothing that a callback does can change it."""

    line: str
    binary: bytes | None

    @classmethod
    def of(cls, data: Any) -> Packed:
        line, binary = encode(data)
        return cls(line, b"".join(binary) if binary else None)

    def size(self) -> int:
        return len(self.line) + len(self.binary or b"")

    def unpack(self) -> Any:
        return decode(self.line, None if self.binary is None else bytearray(self.binary))


class Envelope(NamedTuple):
    """A transfer that has arrived."""

    sender: int
    kind: str
    number: int
    """Of its round, among those that the sender and this node have shared."""
    link_bytes: int
    """What it cost the links. An answer's count includes its model's."""
    content: Packed


class Session:
    _only: Session | None = None

    def __init__(self) -> None:
        self._wire = Wire.connect()
        self.start = self._wire.start
        self.inbox: list[Envelope] = []
        self.rounds_with: Counter[int] = Counter()
        # The step is these three, and then 1 while it waits for what the last exchange announced.
        self.objects = 0
        self.stage = 0
        """Twice the rounds that the object has done, and one more during a round."""
        self.turn = 0
        self.is_out_of_step = False
        """Whether it has waited for transfers, so that others may be in an earlier slot of their programs."""
        # The opening of the slot that comes next, if it has been read.
        self._opening: bytes | None = None
        # The last peers, and their JSON.
        self._peers: list[int] | None = None
        self._listed = ""

    @classmethod
    def connect(cls) -> Session:
        if cls._only is None:
            cls._only = cls()
        return cls._only

    def _step(self, phase: int = 0) -> str:
        return f'"step":[{self.objects},{self.stage},{self.turn},{phase}]'

    def _open(self) -> bytes:
        """Wait for the next slot. Its line is parsed only on demand, since on a clique it lists every node."""
        if self._opening is None:
            self._opening = self._wire.lines(1)[0]
            if b'"transfers"' in self._opening:
                self._take_transfers(json.loads(self._opening)["transfers"])
        if self._opening == _END:
            raise SystemExit(0)
        return self._opening

    def _take_transfers(self, described: list[dict[str, Any]]) -> None:
        for item, (kind, number, earlier_bytes, line, binary) in zip(described, self._wire.read_data(described)):
            content = Packed(line.decode(), binary)
            self.inbox.append(Envelope(item["sender"], kind, number, earlier_bytes + item["link_bytes"], content))

    def slot(self) -> int:
        number: int = json.loads(self._open())["slot"]
        return number

    def planned_peers(self) -> list[int]:
        peers: list[int] = json.loads(self._open())["peers"]
        return peers

    def exchange(self, peers: Sequence[int], data: Any) -> list[Any]:
        """Use one slot, and return each peer's data, or None for a gap."""
        wire = self._wire
        if peers != self._peers:
            self._peers = list(map(operator.index, peers))
            self._listed = encode(self._peers)[0]
        # Writing the whole slot's side ahead of the opening saves a round trip.
        wire.send(f'"type":"send","peers":{self._listed},{self._step()}', data, _NO_REPORT)
        closing = self._close()
        if closing.count(b"sent_s") == len(peers) and b"binary" not in closing:
            return decode_lines(wire.lines(len(peers)))
        results = json.loads(closing)["results"]
        heard = iter(wire.read_data([result for result in results if result]))
        return [result and next(heard) for result in results]

    def skip(self, meets: int = 0, **figures: float) -> None:
        """Use one slot for nothing, once the first `meets` nodes have come as far."""
        report = encode({"type": "report", "figures": figures})[0]
        self._wire.write(f'{{"type":"skip","meets":{meets},{self._step()}}}\n{report}\n')
        self._close()

    def _close(self) -> bytes:
        self._open()
        self._opening = None
        return self._wire.lines(1)[0]

    def post(self, to: int, kind: str, content: Packed, earlier_bytes: int = 0) -> None:
        """Start a transfer in the slot that comes next."""
        envelope = [kind, self.rounds_with[to], earlier_bytes, content.line.encode(), content.binary]
        self._wire.transfer(to, envelope, is_before_slot=True)

    def receive(self, is_wanted: Callable[[Envelope], bool], deadline: int | None, phase: int = 0) -> Envelope | None:
        """The oldest envelope that is wanted. None if there is none as the slot `deadline` opens."""
        last = self.slot() + IDLE_SLOTS if deadline is None else deadline
        while True:
            slots_left = last - self.slot()
            for place, envelope in enumerate(self.inbox):
                if is_wanted(envelope):
                    return self.inbox.pop(place)
            if slots_left <= 0:
                return None
            self._wire.write(f'{{"type":"wait","slots":{slots_left},{self._step(phase)}}}\n')
            self._opening = None
            self.is_out_of_step = True
