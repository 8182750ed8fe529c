"""PTB-FLA's `PtbFla`, on slotlink's exchange. Start programs that use it with `slotlink launch`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ._names import LIBRARY_NAMES, library_name
from ._node import ClientFn, NodeBase, ServerFn
from .mpapi import broadcastMsg, default_headers, http_get, http_post, rcvMsg, rcvMsgs, sendMsg, server_fun

# Programs rely on getting all these from `import *`.
__all__ = [
    "PtbFla",
    "broadcastMsg",
    "default_headers",
    "http_get",
    "http_post",
    "rcvMsg",
    "rcvMsgs",
    "sendMsg",
    "server_fun",
    "service_get",
    "service_post",
]
__all__ += LIBRARY_NAMES
__getattr__ = library_name


def service_get(url: str) -> Any:
    """Return the JSON at `url`, or None with a warning."""
    return http_get(url)


def service_post(url: str, data: Any) -> Any:
    """Post `data` as JSON and return the JSON reply, or None with a warning."""
    return http_post(url, data)


class PtbFla(NodeBase):
    """One node of a PTB-FLA application."""

    service_get = staticmethod(service_get)
    service_post = staticmethod(service_post)

    def getMeas(self, peerIds: Iterable[int], odata: Any) -> list[Any] | None:
        """Exchange `odata` with the peers, and return theirs in that order. With None, skip the slot."""
        return self._measure(peerIds, odata)

    def get1Meas(self, peerId: int, odata: Any) -> Any:
        """The same with one peer."""
        results = self._measure([peerId], odata)
        return None if results is None else results[0]

    def fl_centralized(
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

    def fl_decentralized(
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
