import argparse

from ptbfla_pkg.ptbfla import PtbFla

parser = argparse.ArgumentParser()
parser.add_argument("count", type=int)
parser.add_argument("me", type=int)
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--slots", type=int, default=1)
parser.add_argument("--rate", type=float, default=0.1)
a = parser.parse_args()
node = PtbFla(a.count, a.me)
for _ in range(a.slots):
    node.get1Meas(1 - a.me, 1)
print("RESULT", a.me, "seed", a.seed, "slots", a.slots, "rate", a.rate)
del node
