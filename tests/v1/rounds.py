"""A PTB-FLA program as version 1 runs it. It is never edited."""

import sys

from ptbfla_pkg.ptbfla import PtbFla


def client(local, private, model):
    return (local + model) / 2


def server(private, answers):
    return sum(answers) / len(answers)


count, me = int(sys.argv[1]), int(sys.argv[2])
ptb = PtbFla(noNodes=count, nodeId=me, flSrvId=1)
value = ptb.fl_centralized(server_fn=server, client_fn=client, localData=me + 1.0, privateData=None, noIterations=2)
value = ptb.fl_decentralized(server, client, value)
print(ptb.getMeas(peerIds=ptb.plannedPeers(), odata=value))
