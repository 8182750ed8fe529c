"""Synchronous federated averaging in orbit: rings.py rings|ground. It needs numpy.

A client is a whole plane under `rings`, and one satellite under `ground`. The server gives the model to
the first satellite of a client that it sees. That one picks a sink, which is the first that will see the
server once the work is done. The model goes both ways round the ring, and the answers are summed on
their way to the sink.
"""

from __future__ import annotations

import math
import os
import sys

# Each satellite is a process, so more threads would only get in each other's way.
os.environ.setdefault("OMP_NUM_THREADS", "1")

import numpy as np
import slotlink
from numpy.typing import NDArray

Array = NDArray[np.float32]

# A linear classifier of MNIST's size: 7,850 floats.
PIXELS = 784
CLASSES = 10
TRAINING_S = 60
LEARNING_RATE = 0.01
# A wait ends as soon as a transfer comes.
LONG_WAIT_SLOTS = 8640


def examples(node: slotlink.Node, count: int) -> tuple[Array, Array]:
    """Made-up pictures, each a class's pattern under much noise, and their labels. Put your data here."""
    patterns = np.random.default_rng(node.seed).normal(0, 0.13, (CLASSES, PIXELS))
    own = np.random.default_rng([node.seed, node.index + 1])
    # A satellite sees only three of the classes, and the server tests on all.
    labels = own.integers(0, CLASSES, count) if node.is_station else (node.index + own.integers(0, 3, count)) % CLASSES
    pictures = np.c_[patterns[labels] + own.normal(0, 1, (count, PIXELS)), np.ones(count)]
    return pictures.astype(np.float32), np.eye(CLASSES, dtype=np.float32)[labels]


def chances(model: Array, pictures: Array) -> Array:
    scores = pictures @ model
    weights = np.exp(scores - scores.max(axis=1, keepdims=True))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def train(model: Array, pictures: Array, labels: Array) -> Array:
    for _ in range(2):
        slope = pictures.T @ (chances(model, pictures) - labels) / len(labels)
        model = (model - LEARNING_RATE * slope).astype(np.float32)
    return model


def first_contact(slot: slotlink.Slot, server: int, satellites: list[int], not_before: int) -> tuple[int, int]:
    """The first slot in which one of these satellites is linked with the server, and that satellite."""
    passes = [own for own in slot.contacts(server) if own.peer in satellites and own.last_slot >= not_before]
    # With no pass in view, look again later.
    later = (slot.number + LONG_WAIT_SLOTS, satellites[0])
    return min(((max(own.first_slot, not_before), own.peer) for own in passes), default=later)


def serve(node: slotlink.Node, clients: list[list[int]]) -> None:
    pictures, labels = examples(node, 1000)
    model = np.random.default_rng([node.seed, 0, 1]).normal(0, 0.01, (PIXELS + 1, CLASSES)).astype(np.float32)
    unserved = clients
    sums: list[Array] = []
    rounds = 0
    for slot in node:
        sums += [item.data["sum"] for item in slot.received]
        if len(sums) == len(clients):
            model = np.sum(sums, axis=0) / np.float32(sum(map(len, clients)))
            unserved, sums, rounds = clients, [], rounds + 1
            guessed = chances(model, pictures)
            loss = -np.log((guessed * labels).sum(axis=1)).mean()
            accuracy = (guessed.argmax(axis=1) == labels.argmax(axis=1)).mean()
            slot.report(accuracy=accuracy, loss=loss, rounds=rounds, round_s=slot.number * node.slot_s / rounds)
            slot.note(f"round {rounds}: loss {loss:.7f}")

        in_sight = [[satellite for satellite in client if satellite in slot.peers] for client in unserved]
        for satellites in filter(None, in_sight):
            slot.send(satellites[0], {"model": model})
        unserved = [client for client, satellites in zip(unserved, in_sight) if not satellites]
        waiting = [satellite for client in unserved for satellite in client]
        slot.wait(
            first_contact(slot, node.index, waiting, slot.number + 1)[0] - slot.number if waiting else LONG_WAIT_SLOTS
        )


class Learner:
    """One satellite's part in each round."""

    def __init__(self, node: slotlink.Node, ring: list[int]) -> None:
        self.server = node.stations[0]
        self.own = node.index
        self.ring = ring
        self.training_slots = math.ceil(TRAINING_S / node.slot_s)
        self.pictures, self.labels = examples(node, 30)
        self.sink: int | None = None
        self.trained_at = 0
        # Its own answer, and the sums of the satellites that are further from the sink.
        self.sums: list[Array] = []

    def towards(self, goal: int, start: int) -> int:
        """The next satellite on the shorter way round from `start` to `goal`."""
        place, size = self.ring.index(start), len(self.ring)
        step = 1 if (self.ring.index(goal) - place) % size <= size // 2 else -1
        return self.ring[(place + step) % size]

    def branches(self, root: int) -> list[int]:
        """The neighbours whose way to `root` leads through this satellite."""
        return [other for other in self.ring if other not in (root, self.own) and self.towards(root, other) == self.own]

    def begin(self, slot: slotlink.Slot, model: Array, source: int | None, sink: int | None) -> None:
        if source is None or sink is None:
            # The model crosses half the ring, and so do the answers.
            done_at = slot.number + self.training_slots + 2 * (len(self.ring) // 2)
            source, sink = self.own, first_contact(slot, self.server, self.ring, done_at)[1]
        for neighbour in self.branches(source):
            slot.send(neighbour, {"model": model, "source": source, "sink": sink})
        self.sink = sink
        self.sums.append(train(model, self.pictures, self.labels))
        slot.spend(TRAINING_S)
        self.trained_at = slot.number + self.training_slots

    def pass_on(self, slot: slotlink.Slot) -> int:
        """Send the sum if it is whole and can go. Return how many slots to wait."""
        if self.sink is None or len(self.sums) <= len(self.branches(self.sink)):
            return LONG_WAIT_SLOTS
        if slot.number < self.trained_at:
            return self.trained_at - slot.number
        if self.sink == self.own and self.server not in slot.peers:
            return first_contact(slot, self.server, [self.own], slot.number + 1)[0] - slot.number
        to = self.server if self.sink == self.own else self.towards(self.sink, self.own)
        slot.send(to, {"sum": np.sum(self.sums, axis=0)})
        self.sink, self.sums = None, []
        return LONG_WAIT_SLOTS


def learn(node: slotlink.Node, ring: list[int]) -> None:
    learner = Learner(node, ring)
    for slot in node:
        for item in slot.received:
            if "model" in item.data:
                learner.begin(slot, item.data["model"], item.data.get("source"), item.data.get("sink"))
            else:
                learner.sums.append(item.data["sum"])
        slot.wait(learner.pass_on(slot))


def main() -> None:
    if sys.argv[1:] not in (["rings"], ["ground"]):
        sys.exit("give one argument: rings or ground")
    node = slotlink.Node()
    clients: dict[tuple[int | None, int | None], list[int]] = {}
    for satellite in range(node.stations[0]):
        name = (node.groups[satellite], node.planes[satellite] if sys.argv[1] == "rings" else satellite)
        clients.setdefault(name, []).append(satellite)
    if node.index == node.stations[0]:
        serve(node, list(clients.values()))
    elif not node.is_station:
        learn(node, next(client for client in clients.values() if node.index in client))


main()
