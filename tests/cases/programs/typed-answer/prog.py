import sys

from ptbfla_pkg.ptbfla import PtbFla

count, me = int(sys.argv[1]), int(sys.argv[2])
node = PtbFla(count, me)
print("RESULT", me, repr(input("rounds? ")))
del node
