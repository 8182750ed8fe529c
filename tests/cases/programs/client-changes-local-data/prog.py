import sys

from ptbfla_pkg.ptbfla import PtbFla

count, me = int(sys.argv[1]), int(sys.argv[2])


def client(own, private, model):
    own["served"] += 1  # in place
    return own["served"]


node = PtbFla(count, me)
mine = {"served": 0}
node.fl_decentralized(lambda p, xs: xs, client, mine, None)
print("RESULT", me, mine)
del node
