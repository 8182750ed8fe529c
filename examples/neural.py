"""Federated learning of two spirals. The satellites hold the examples, and a station the network."""

import numpy as np
import slotlink
from numpy.typing import NDArray

Array = NDArray[np.float32]
Network = list[Array]

LAYERS = [2, 64, 64, 1]
STEPS = 60
LEARNING_RATE = 0.3
TRAINING_S = 8.0  # what a satellite's computer would need for those steps

node = slotlink.Node()
draws = np.random.default_rng([node.seed, node.index])
server = node.stations[0]
satellites = [other for other in range(len(node.ids)) if other not in node.stations]


def spirals(count: int) -> tuple[Array, Array]:
    """Points, and the arm that each lies on."""
    arm = draws.integers(0, 2, (count, 1))
    radius = draws.uniform(0.2, 3.0, (count, 1))
    angle = 2.5 * radius + np.pi * arm
    points = radius * np.hstack([np.cos(angle), np.sin(angle)]) + draws.normal(0, 0.08, (count, 2))
    return points.astype(np.float32), arm.astype(np.float32)


def new_network() -> Network:
    """A matrix for each layer. Its last row is the biases."""
    shapes = zip(LAYERS, LAYERS[1:])
    return [draws.normal(0, inputs**-0.5, (inputs + 1, outputs)).astype(np.float32) for inputs, outputs in shapes]


def forward(network: Network, points: Array) -> list[Array]:
    """The points, and then what each layer gives."""
    values = [points]
    for layer in network:
        values.append(np.tanh(values[-1] @ layer[:-1] + layer[-1]))
    return values


def train(network: Network, points: Array, arms: Array) -> None:
    """Gradient descent on the cross-entropy, in place."""
    for _ in range(STEPS):
        values = forward(network, points)
        error = ((values[-1] + 1) / 2 - arms) / len(points)
        for layer, inputs in zip(network[::-1], values[-2::-1]):
            gradient = np.vstack([inputs.T @ error, error.sum(axis=0)])
            error = (error @ layer[:-1].T) * (1 - inputs**2)
            layer -= LEARNING_RATE * gradient


def serve() -> None:
    points, arms = spirals(2000)
    network = new_network()
    answers: dict[int, Network] = {}
    rounds = 0
    for satellite in satellites:
        node.send(satellite, network)
    for slot in node:
        for item in slot.received:
            answers[item.sender] = item.data
        if len(answers) == len(satellites):
            network = [np.mean(layers, axis=0) for layers in zip(*answers.values())]
            answers.clear()
            rounds += 1
            for satellite in satellites:
                node.send(satellite, network)
        is_right = (forward(network, points)[-1] > 0) == (arms > 0)
        slot.report(accuracy=float(is_right.mean()), round=rounds)


def learn() -> None:
    """The other stations run this too. Nothing comes to them, so they only relay."""
    points, arms = spirals(100)
    for slot in node:
        for item in slot.received:
            train(item.data, points, arms)
            slot.spend(TRAINING_S)
            node.send(server, item.data)


if node.index == server:
    serve()
else:
    learn()
