import sys

from ptbfla_pkg.ptbfla import PtbFla

count, me = int(sys.argv[1]), int(sys.argv[2])
node = PtbFla(count, me)
node.fl_centralized(
    lambda p, xs: sum(xs), lambda own, p, x: own + x, me + 1, None, 3
)  # relies on the library's printing
del node
