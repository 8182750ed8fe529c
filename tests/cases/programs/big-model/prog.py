import random
import sys

from ptbfla_pkg.ptbfla import PtbFla

count, me = int(sys.argv[1]), int(sys.argv[2])

random.seed(me)
model = [random.gauss(0, 0.1) for _ in range(int(sys.argv[3]))]
node = PtbFla(count, me)
out = node.fl_centralized(lambda p, xs: [sum(c) / len(c) for c in zip(*xs)], lambda own, p, x: own, model, None)
print("RESULT", me, len(out), round(sum(out), 6))
del node
