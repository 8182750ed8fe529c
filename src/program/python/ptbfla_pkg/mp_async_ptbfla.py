"""PTB-FLA's `PtbFla` for asyncio (MPT-FLA). A call that waits holds up the program's other tasks."""

from __future__ import annotations

import asyncio
from collections.abc import Iterable
from typing import Any

from ._names import LIBRARY_NAMES, library_name
from ._node import ClientFn, NodeBase, ServerFn
from .mp_async_mpapi import broadcastMsg, rcvMsg, rcvMsgs, sendMsg

# Programs rely on getting all these from `import *`.
__all__ = ["PtbFla", "asyncio", "broadcastMsg", "get_local_ip", "rcvMsg", "rcvMsgs", "sendMsg"]
__all__ += LIBRARY_NAMES
__getattr__ = library_name


def get_local_ip() -> str:
    """An emulated node is on no network."""
    return "127.0.0.1"


class PtbFla(NodeBase):
    """One node of an MPT-FLA application. `masterIpAdr` is kept, and never used."""

    _is_centralised_printed = False

    def __init__(self, noNodes: int, nodeId: int, flSrvId: int = 0, masterIpAdr: str = "localhost") -> None:
        super().__init__(noNodes, nodeId, flSrvId)
        self.masterIpAdr = masterIpAdr
        self.myIpAdr = "localhost" if masterIpAdr == "localhost" else get_local_ip()
        self.myPort = self.localPort

    async def start(self) -> None:
        """There is nothing to wait for: the first exchange waits for its peers."""

    async def getMeas(self, peerIds: Iterable[int], odata: Any) -> list[Any] | None:
        """Exchange `odata` with the peers, and return theirs in that order. With None, skip the slot."""
        return self._measure(peerIds, odata)

    async def get1Meas(self, peerId: int, odata: Any) -> Any:
        """The same with one peer."""
        results = self._measure([peerId], odata)
        return None if results is None else results[0]

    async def fl_centralized(
        self,
        server_fn: ServerFn | None = None,
        client_fn: ClientFn | None = None,
        localData: Any = None,
        privateData: Any = None,
        noIterations: int = 1,
        *,
        fl_cent_server_processing: ServerFn | None = None,
        fl_cent_client_processing: ClientFn | None = None,
    ) -> Any:
        """Node `flSrvId` sends its model and folds the answers. Each client keeps its answer."""
        server_fn = server_fn or fl_cent_server_processing
        client_fn = client_fn or fl_cent_client_processing
        return self._learn(self.flSrvId, server_fn, client_fn, localData, privateData, noIterations)

    async def fl_decentralized(
        self,
        server_fn: ServerFn | None = None,
        client_fn: ClientFn | None = None,
        localData: Any = None,
        privateData: Any = None,
        noIterations: int = 1,
        *,
        fl_decent_server_processing: ServerFn | None = None,
        fl_decent_client_processing: ClientFn | None = None,
    ) -> Any:
        """Every node serves all others, and answers them from its local data."""
        server_fn = server_fn or fl_decent_server_processing
        client_fn = client_fn or fl_decent_client_processing
        return self._learn(None, server_fn, client_fn, localData, privateData, noIterations)
