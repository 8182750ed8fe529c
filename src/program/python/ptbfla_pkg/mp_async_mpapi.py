"""`mpapi` for asyncio. A call that waits holds up the program's other tasks."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from . import mpapi
from ._names import INBOX


async def sendMsg(remoteServerAddress: mpapi.Address, msg: Any) -> None:
    """Put a value into a node's inbox."""
    mpapi.sendMsg(remoteServerAddress, msg)


async def broadcastMsg(listOfRemoteServerAddress: Iterable[mpapi.Address], msg: Any) -> None:
    """The same for each address in turn."""
    mpapi.broadcastMsg(listOfRemoteServerAddress, msg)


async def rcvMsg() -> Any:
    """Wait for the oldest value in this node's inbox, and return it."""
    return mpapi.rcvMsg(INBOX)


async def rcvMsgs(noOfMessagesToReceive: int) -> list[Any]:
    """A list of so many."""
    return mpapi.rcvMsgs(INBOX, noOfMessagesToReceive)
