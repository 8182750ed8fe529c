import sys

from ptbfla_pkg.ptbfla import PtbFla

count, me = int(sys.argv[1]), int(sys.argv[2])
node = PtbFla(count, me)
for _ in range(2 if me < 2 else 1):
    node.get1Meas(me ^ 1, me)
del node
node = PtbFla(count, me)  # all meet here, and count slots from 0 again
print("RESULT", me, node.get1Meas(me ^ 2, me))
del node
