import sys

from ptbfla_pkg.ptbfla import PtbFla

count, me = int(sys.argv[1]), int(sys.argv[2])
node = PtbFla(count, me)
print(
    "RESULT",
    node.fl_centralized(lambda p, xs: ["server ran", xs], lambda own, p, x: own, "untouched", None),
    node.fl_decentralized(lambda p, xs: ["server ran", xs], lambda own, p, x: own, "untouched", None),
)
del node
