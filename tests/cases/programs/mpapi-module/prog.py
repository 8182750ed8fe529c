import sys

from ptbfla_pkg.mpapi import rcvMsg, sendMsg
from ptbfla_pkg.ptbfla import PtbFla

count, me = int(sys.argv[1]), int(sys.argv[2])

node = PtbFla(count, me)
sendMsg(node.allServerAddresses[(me + 1) % count], {"from": me})
print("RESULT", me, rcvMsg(node.queue))
del node
