"""A PTB-FLA program: federated averaging, then a slot of plain exchange.

slotlink launch ptbfla_mean.py 3 id
slotlink launch --scenario iridium ptbfla_mean.py 66 id
"""

import sys

from ptbfla_pkg.ptbfla import PtbFla


def client(local: float, private: None, model: float) -> float:
    return (local + model) / 2


def server(private: None, answers: list[float]) -> float:
    return sum(answers) / len(answers)


count, node = int(sys.argv[1]), int(sys.argv[2])
ptb = PtbFla(count, node)
print("centralised:", ptb.fl_centralized(server, client, node + 1.0, None, 10))
print("decentralised:", ptb.fl_decentralized(server, client, node + 1.0, None, 3))

# In PTB-FLA the program lists its peers. This line takes them from the scenario's orbits.
peers = ptb.plannedPeers()
print("heard:", ptb.getMeas(peers, f"node {node}"))
