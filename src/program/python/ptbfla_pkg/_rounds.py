"""One round of federated learning, over direct links or relayed over the schedule.

Each function gives a server its answers, under their clients. `answer` is called once for each
server's model that reaches this node. Models and answers travel as JSON text, so that nothing a
callback does to its arguments can change what is passed on.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

Exchange = Callable[[Sequence[int], Any], list[Any]]
Answer = Callable[[str], str]


def direct_centralised(
    exchange: Exchange, me: int, count: int, server: int, model: str, answer: Answer
) -> dict[int, str]:
    """Two slots on a star: the model goes out, and the answers come back."""
    if me == server:
        clients = [node for node in range(count) if node != server]
        exchange(clients, model)
        return {client: text for client, text in zip(clients, exchange(clients, "")) if text}
    (heard,) = exchange([server], "")
    exchange([server], answer(heard) if heard else "")
    return {}


def direct_decentralised(exchange: Exchange, me: int, count: int, model: str, answer: Answer) -> dict[int, str]:
    """One slot for the models, then one for each pairing, so that no message holds more than one answer."""
    others = [node for node in range(count) if node != me]
    owed = {server: answer(heard) if heard else "" for server, heard in zip(others, exchange(others, model))}
    answers = {}
    for step in range(count):
        partner = (step - me) % count
        for text in exchange([partner] if partner != me else [], owed.get(partner, "")):
            if text:
                answers[partner] = text
    return answers


def relayed(
    exchange: Exchange, planned: Callable[[], list[int]], me: int, slots: int, model: str | None, answer: Answer
) -> dict[int, str]:
    """Every node passes on all that it has heard, for a fixed number of slots. `model` is None on a client."""
    # Under (server, client), where a server's own model has no client.
    known: dict[tuple[int, int | None], str] = {} if model is None else {(me, None): model}
    for _ in range(slots):
        for bundle in exchange(planned(), [[*key, text] for key, text in known.items()]):
            for server, client, text in bundle or ():
                if (server, client) not in known:
                    known[server, client] = text
                    if client is None:
                        known[server, me] = answer(text)
    return {client: text for (server, client), text in known.items() if server == me and client is not None}
