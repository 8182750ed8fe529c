import sys

from ptbfla_pkg.ptbfla import PtbFla

count, me = int(sys.argv[1]), int(sys.argv[2])
node = PtbFla(count, me)
# The server's callback is not given the model that it sent, so it reads it from the object.
node.fl_centralized(lambda p, xs: (node.localData + sum(xs)) / count, lambda own, p, x: own, 3.0 * me, "mine", 2)
print("RESULT", me, node.localData, node.privateData, len(node.allServerAddresses), len(node.remoteServerAddresses))
