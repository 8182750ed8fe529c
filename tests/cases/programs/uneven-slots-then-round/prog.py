import sys

from ptbfla_pkg.ptbfla import PtbFla

count, me = int(sys.argv[1]), int(sys.argv[2])
node = PtbFla(count, me)
for _ in range(3 if me < 2 else 1):  # two pairs, which meet a different number of times
    node.get1Meas(me ^ 1, me)
print("RESULT", me, node.fl_centralized(lambda p, xs: sum(xs), lambda own, p, x: own + x, me + 1, None))
del node
