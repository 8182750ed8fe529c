"""PTB-FLA's messages outside any slot, as transfers, and its calls to web services."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any

from slotlink._wire import warn

from ._names import FIRST_PORT
from ._session import IDLE_SLOTS, Packed, Session

Address = tuple[str, int]

default_headers = {"Content-Type": "application/json", "Accept": "application/json"}


def sendMsg(remoteServerAddress: Address, msg: Any) -> None:
    """Put a value into a node's inbox. The address is one of `allServerAddresses`."""
    broadcastMsg([remoteServerAddress], msg)


def broadcastMsg(listOfRemoteServerAddress: Iterable[Address], msg: Any) -> None:
    """The same for each address in turn."""
    session = Session.connect()
    content = Packed.of(msg)
    for address in listOfRemoteServerAddress:
        node = address[1] - FIRST_PORT
        if not 0 <= node < len(session.start["ids"]):
            raise ValueError(f"no node has the address {address}: take one from allServerAddresses")
        session.post(node, "mail", content)


def rcvMsg(queue: object) -> Any:
    """Wait for the oldest value in this node's inbox, and return it."""
    envelope = Session.connect().receive(lambda item: item.kind == "mail", None)
    if envelope is None:
        raise TimeoutError(f"no message came in {IDLE_SLOTS} slots, so PTB-FLA would wait here for ever")
    return envelope.content.unpack()


def rcvMsgs(queue: object, noOfMessagesToReceive: int) -> list[Any]:
    """A list of so many."""
    return [rcvMsg(queue) for _ in range(noOfMessagesToReceive)]


def server_fun(localPort: int, queue: object) -> None:
    """PTB-FLA's listener, which has nothing to listen to here."""
    raise RuntimeError("the emulator fills the inbox, so there is no listener to start: call rcvMsg")


def _request(url: str, body: bytes | None) -> Any:
    # Imported here because they are slow to load, and most programs never need them.
    import http.client
    import urllib.request

    try:
        with urllib.request.urlopen(urllib.request.Request(url, body, default_headers)) as response:
            return json.load(response)
    except (OSError, ValueError, http.client.HTTPException) as error:
        # PTB-FLA says this on stdout, and slotlink's first release on stderr.
        print(f"no JSON from {url}: {error}")
        warn(f"no JSON from {url}: {error}")
        return None


def http_get(url: str) -> Any:
    """Return the JSON at `url`, or None with a warning."""
    return _request(url, None)


def http_post(url: str, json_data: Any) -> Any:
    """Post `json_data` and return the JSON reply, or None with a warning."""
    return _request(url, json.dumps(json_data).encode())
