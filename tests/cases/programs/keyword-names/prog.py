import sys
import time

from ptbfla_pkg.ptbfla import PtbFla

count, me = int(sys.argv[1]), int(sys.argv[2])
node = PtbFla(noNodes=count, nodeId=me, flSrvId=0)
a = node.fl_centralized(
    fl_cent_server_processing=lambda p, xs: sum(xs),
    fl_cent_client_processing=lambda own, p, x: own + x,
    localData=me + 1,
    privateData=None,
    noIterations=1,
)

time.sleep(0.5)
b = node.fl_decentralized(
    fl_decent_server_processing=lambda p, xs: sum(xs),
    fl_decent_client_processing=lambda own, p, x: own + x,
    localData=me + 1,
    privateData=None,
)
print("RESULT", me, a, b)
del node
