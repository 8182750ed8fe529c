"""One round of federated learning: over direct links on a clique, or else over transfers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from slotlink._wire import warn

from ._session import Envelope, Packed, Session

# A message holds 16 MiB, and a line may double in size as a JSON string. More goes as a transfer.
_MOST_MESSAGE_BYTES = 7 << 20
_BY_TRANSFER = True


class Round:
    """`model` is None on a client. `answer` is called once for each server's model that comes."""

    def __init__(self, count: int, model: Packed | None, answer: Callable[[int, Packed], Packed]) -> None:
        self._session = Session.connect()
        self._me: int = self._session.start["node"]
        self._count = count
        self._others = [node for node in range(count) if node != self._me]
        self._model = model
        self._answer = answer

    def run(self, server: int | None) -> dict[int, Packed]:
        """Return the answers, under their clients. With no central `server`, every node serves."""
        session = self._session
        session.rounds_with.update(self._others)
        # What is left of earlier rounds came too late, and the server has warned of it.
        session.inbox = [item for item in session.inbox if item.kind == "mail" or not self._is_past(item)]
        session.stage += 1
        session.turn = 0
        if session.start["round_slots"]:
            answers = self._routed(server)
        elif server is None:
            answers = self._direct_decentralised()
        else:
            answers = self._direct_centralised(server)
        session.stage += 1
        return answers

    def _is_past(self, envelope: Envelope) -> bool:
        return envelope.number < self._session.rounds_with[envelope.sender]

    def _is_current(self, envelope: Envelope) -> bool:
        return envelope.kind != "mail" and envelope.number == self._session.rounds_with[envelope.sender]

    def _direct_centralised(self, server: int) -> dict[int, Packed]:
        """Two slots on a star: the model goes out, and the answers come back."""
        if self._model is not None:
            self._swap(self._others, "model", self._model)
            return self._swap(self._others, "answer", None)
        model = self._swap([server], "model", None).get(server)
        self._swap([server], "answer", None if model is None else self._answer(server, model))
        return {}

    def _direct_decentralised(self) -> dict[int, Packed]:
        """One slot for the models, then one for each pairing, so that no message holds two answers."""
        models = self._swap(self._others, "model", self._model)
        owed = {server: self._answer(server, model) for server, model in models.items()}
        answers = {}
        for step in range(self._count):
            partner = (step - self._me) % self._count
            answers.update(self._swap([partner] if partner != self._me else [], "answer", owed.get(partner)))
        return answers

    def _swap(self, peers: Sequence[int], kind: str, content: Packed | None) -> dict[int, Packed]:
        """Use one slot to send `content`, if there is any, and return what the peers sent."""
        session = self._session
        message: Any = ""
        if content is not None and content.size() > _MOST_MESSAGE_BYTES:
            for peer in peers:
                session.post(peer, kind, content)
            message = _BY_TRANSFER
        elif content is not None:
            message = content.line if content.binary is None else list(content)

        heard = {}
        for peer, got in zip(peers, session.exchange(peers, message)):
            if got is _BY_TRANSFER:
                envelope = self._await_envelope(peer, kind)
                if envelope is not None:
                    heard[peer] = envelope.content
            elif got:
                heard[peer] = Packed(got, None) if isinstance(got, str) else Packed(*got)
        session.turn += 1
        return heard

    def _await_envelope(self, sender: int, kind: str) -> Envelope | None:
        def is_wanted(envelope: Envelope) -> bool:
            return self._is_current(envelope) and envelope.sender == sender and envelope.kind == kind

        return self._session.receive(is_wanted, self._deadline(), phase=1)

    def _deadline(self) -> int | None:
        """The slot at which a round that begins now must end, if the scenario limits it."""
        most: int | None = self._session.start["most_round_slots"]
        return None if most is None else self._session.slot() + most

    def _routed(self, server: int | None) -> dict[int, Packed]:
        """Each model and each answer is a transfer, and the round ends when they are all in."""
        session = self._session
        if session.start["most_round_slots"]:
            # A node that began early would reach its limit before the others had begun.
            session.skip(meets=self._count)
        session.turn += 1
        session.is_out_of_step = True
        deadline = self._deadline()
        if self._model is None:
            envelope = session.receive(self._is_current, deadline)
            if envelope is None:
                warn(f"the model of node {server} did not come in time, so this node missed the round")
            else:
                self._answer_envelope(envelope)
            return {}

        began = session.slot()
        for client in self._others:
            session.post(client, "model", self._model)
        answers = {}
        link_bytes = 0
        for _ in range(len(self._others) * (2 if server is None else 1)):
            envelope = session.receive(self._is_current, deadline)
            if envelope is None:
                break
            if envelope.kind == "model":
                self._answer_envelope(envelope)
            else:
                answers[envelope.sender] = envelope.content
                link_bytes += envelope.link_bytes
        session.skip(
            round=(session.stage + 1) // 2,
            round_s=(session.slot() + 1 - began) * session.start["slot_s"],
            round_bytes=link_bytes,
            missed=len(self._others) - len(answers),
        )
        return answers

    def _answer_envelope(self, envelope: Envelope) -> None:
        answer = self._answer(envelope.sender, envelope.content)
        self._session.post(envelope.sender, "answer", answer, envelope.link_bytes)
