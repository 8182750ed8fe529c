"""PTB-FLA's `PtbFla`, on slotlink's exchange. Start programs that use it with `slotlink launch`."""

from __future__ import annotations

import builtins
import copy
import json
import operator
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from _slotlink_wire import Wire, encode

from . import _rounds

# Programs rely on getting `sys` and `time` from `import *`.
__all__ = ["PtbFla", "service_get", "service_post", "sys", "time"]

ServerFn = Callable[[Any, list[Any]], Any]
ClientFn = Callable[[Any, Any, Any], Any]

_SERVICE_TIMEOUT_S = 10
_NO_REPORT = '{"type":"report"}'


def _no_input(prompt: object = "", /) -> str:
    """Programs often end by waiting for a key, and a node has no keyboard."""
    print(prompt)
    return ""


builtins.input = _no_input


def _warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)


def _request(url: str, body: bytes | None) -> Any:
    # Imported here because they are slow to load, and most programs never need them.
    import http.client
    import urllib.request

    try:
        request = urllib.request.Request(url, body, {"Content-Type": "application/json"})
        with urllib.request.urlopen(request, timeout=_SERVICE_TIMEOUT_S) as response:
            return json.load(response)
    except (OSError, ValueError, http.client.HTTPException) as error:
        _warn(f"no JSON from {url}: {error}")
        return None


def service_get(url: str) -> Any:
    """Return the JSON at `url`, or None with a warning."""
    return _request(url, None)


def service_post(url: str, data: Any) -> Any:
    """Post `data` as JSON and return the JSON reply, or None with a warning."""
    return _request(url, json.dumps(data).encode())


class PtbFla:
    """One node of a PTB-FLA application."""

    # The last peers, and the line that names them.
    _peers: list[int] | None = None
    _header = ""

    service_get = staticmethod(service_get)
    service_post = staticmethod(service_post)

    def __init__(self, noNodes: int, nodeId: int, flSrvId: int = 0) -> None:
        self._wire = Wire.connect()
        node, count = self._wire.start["node"], len(self._wire.start["ids"])
        if nodeId != node or not node < noNodes <= count:
            raise ValueError(f"PtbFla({noNodes}, {nodeId}) does not fit this process, which is node {node} of {count}")
        self.noNodes = noNodes
        self.nodeId = nodeId
        self.flSrvId = flSrvId
        self.timeSlot = 0

    def plannedPeers(self) -> list[int]:
        """The peers that the scenario planned for the slot that comes next. PTB-FLA has no such method."""
        opening = json.loads(self._wire.peek(1)[0])
        if opening["type"] == "end":
            raise SystemExit(0)
        return [peer for peer in opening["peers"] if peer < self.noNodes]

    def getMeas(self, peerIds: Iterable[int], odata: Any) -> list[Any] | None:
        """Exchange `odata` with the peers, and return theirs in that order. With None, skip the slot."""
        results = self._exchange([] if odata is None else [*peerIds], odata)
        self.timeSlot += 1
        return None if odata is None else results

    def get1Meas(self, peerId: int, odata: Any) -> Any:
        """The same with one peer."""
        results = self.getMeas([peerId], odata)
        return None if results is None else results[0]

    def fl_centralized(
        self, server_fn: ServerFn, client_fn: ClientFn, localData: Any, privateData: Any = None, noIterations: int = 1
    ) -> Any:
        """Node `flSrvId` sends its model and folds the answers. Each client keeps its answer."""
        if not 0 <= self.flSrvId < self.noNodes:
            raise ValueError(f"flSrvId is {self.flSrvId}, and the nodes are 0 to {self.noNodes - 1}")

        def answer(model: str) -> str:
            nonlocal localData
            localData = client_fn(localData, privateData, json.loads(model))
            return encode(localData)

        for _ in range(noIterations):
            model = encode(localData) if self.nodeId == self.flSrvId else None
            if self._wire.start["round_slots"]:
                answers = self._relay(model, answer)
            else:
                answers = _rounds.direct_centralised(
                    self._exchange, self.nodeId, self.noNodes, self.flSrvId, model or "", answer
                )
            if model is not None:
                localData = self._fold(server_fn, localData, privateData, answers)
        return localData

    def fl_decentralized(
        self, server_fn: ServerFn, client_fn: ClientFn, localData: Any, privateData: Any = None, noIterations: int = 1
    ) -> Any:
        """Every node serves all others, and answers them from the data that it began the round with."""

        def answer(model: str) -> str:
            return encode(client_fn(copy.deepcopy(localData), privateData, json.loads(model)))

        for _ in range(noIterations):
            model = encode(localData)
            if self._wire.start["round_slots"]:
                answers = self._relay(model, answer)
            else:
                answers = _rounds.direct_decentralised(self._exchange, self.nodeId, self.noNodes, model, answer)
            localData = self._fold(server_fn, localData, privateData, answers)
        return localData

    def _relay(self, model: str | None, answer: _rounds.Answer) -> dict[int, str]:
        slots = self._wire.start["round_slots"]
        return _rounds.relayed(self._exchange, self.plannedPeers, self.nodeId, slots, model, answer)

    def _fold(self, server_fn: ServerFn, local: Any, private: Any, answers: dict[int, str]) -> Any:
        missed = [str(node) for node in range(self.noNodes) if node != self.nodeId and node not in answers]
        if missed:
            _warn(f"the round was missed by {', '.join(missed)}")
        return server_fn(private, [json.loads(answers[node]) for node in sorted(answers)]) if answers else local

    def _exchange(self, peers: Sequence[int], data: Any) -> list[Any]:
        wire = self._wire
        # Writing the whole slot's side ahead of the opening saves a round trip.
        if data is None:
            wire.write(f'{{"type":"skip"}}\n{_NO_REPORT}\n')
        else:
            if peers != self._peers:
                self._peers = list(map(operator.index, peers))
                self._header = encode({"type": "send", "peers": self._peers})
            wire.write(f"{self._header}\n{encode(data)}\n{_NO_REPORT}\n")
        # The opening is not parsed, since on a clique it lists every node; nor is a closing with no gap.
        if wire.peek(2)[1].count("sent_s") == len(peers):
            return wire.read_many(len(peers), 2)
        return [result and wire.read() for result in wire.read_many(1, 1)[0]["results"]]
