"""What the plain `PtbFla` and the one for asyncio have in common."""

from __future__ import annotations

import os
import reprlib
import signal
import sys
from collections.abc import Callable, Iterable
from typing import Any

from slotlink._wire import warn

from ._names import FIRST_PORT, INBOX
from ._rounds import Round
from ._session import Packed, Session

ServerFn = Callable[[Any, list[Any]], Any]
ClientFn = Callable[[Any, Any, Any], Any]

# A model may be many megabytes, and only its start is printed.
_brief = reprlib.Repr()
_brief.maxlist = _brief.maxdict = 12
_brief.maxstring = _brief.maxother = 200


def _refuse_own_processes(node_id: int) -> None:
    """A child's exception would not end the program, whose other children would then wait for ever."""
    program = int(os.environ.get("SLOTLINK_PID", os.getpid()))
    if program == os.getpid() or os.environ["SLOTLINK_NODE"] == str(node_id):
        return
    print(
        f"error: this program starts node {node_id} in a process of its own, which an emulator cannot follow.\n"
        "slotlink starts a process for each node: make the one node that sys.argv[2] names.",
        file=sys.stderr,
    )
    os.kill(program, signal.SIGTERM)
    raise SystemExit(1)


class NodeBase:
    _is_centralised_printed = True

    def __init__(self, noNodes: int, nodeId: int, flSrvId: int = 0) -> None:
        _refuse_own_processes(nodeId)
        self._session = Session.connect()
        node = self._session.start["node"]
        count = len(self._session.start["ids"])
        if nodeId != node or not node < noNodes <= count:
            raise ValueError(f"PtbFla({noNodes}, {nodeId}) does not fit this process, which is node {node} of {count}")
        self._session.objects += 1
        self._session.stage = 0
        self.noNodes = noNodes
        self.nodeId = nodeId
        self.flSrvId = flSrvId
        self.timeSlot = 0
        # Nothing listens at these addresses. They only name nodes, for `mpapi`.
        self.localPort = FIRST_PORT + nodeId
        self.localServerAddress = ("localhost", self.localPort)
        self.flSrvAddress = ("localhost", FIRST_PORT + flSrvId)
        self.allServerAddresses = [("localhost", FIRST_PORT + other) for other in range(noNodes)]
        self.remoteServerAddresses = self.allServerAddresses[:nodeId] + self.allServerAddresses[nodeId + 1 :]
        self.queue = INBOX

    def plannedPeers(self) -> list[int]:
        """The peers that the scenario planned for the slot that comes next. PTB-FLA has no such method."""
        session = self._session
        if session.is_out_of_step:
            # Two nodes agree on a link only if they ask about the same slot.
            session.turn = 2 * self.timeSlot
            session.skip(meets=self.noNodes)
            session.is_out_of_step = False
        return [peer for peer in session.planned_peers() if peer < self.noNodes]

    def _measure(self, peers: Iterable[int], data: Any) -> list[Any] | None:
        session = self._session
        session.turn = 2 * self.timeSlot + 1
        results = None
        if data is None:
            session.skip()
        else:
            results = session.exchange([*peers], data)
        self.timeSlot += 1
        session.turn += 1
        return results

    def _learn(
        self,
        server: int | None,
        server_fn: ServerFn | None,
        client_fn: ClientFn | None,
        local: Any,
        private: Any,
        rounds: int,
    ) -> Any:
        """With no central `server`, every node serves."""
        if server_fn is None or client_fn is None:
            raise TypeError("a round needs a server's function and a client's")
        if server is not None and not 0 <= server < self.noNodes:
            raise ValueError(f"flSrvId is {server}, and the nodes are 0 to {self.noNodes - 1}")
        self.localData = local
        self.privateData = private
        serves = server in (None, self.nodeId)

        def show(text: str, data: Any) -> Any:
            if server is None or self._is_centralised_printed:
                print(f"{text}: {_brief.repr(data)}")
            return data

        def answer(sender: int, model: Packed) -> Packed:
            result = client_fn(self.localData, self.privateData, show(f"model of node {sender}", model.unpack()))
            if not serves:
                self.localData = result
            return Packed.of(result)

        for _ in range(rounds):
            answers = Round(self.noNodes, Packed.of(self.localData) if serves else None, answer).run(server)
            if not serves:
                continue
            missed = [str(node) for node in range(self.noNodes) if node != self.nodeId and node not in answers]
            if missed:
                warn(f"the round was missed by {', '.join(missed)}")
            # A node that is alone has no answers, and misses none.
            if answers or not missed:
                in_order = [show(f"answer of node {node}", answers[node].unpack()) for node in sorted(answers)]
                self.localData = show("new model", server_fn(self.privateData, in_order))
        self._session.turn = 2 * self.timeSlot
        return self.localData
