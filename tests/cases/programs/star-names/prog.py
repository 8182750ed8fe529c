from ptbfla_pkg.ptbfla import *

wanted = [
    "json",
    "socket",
    "urllib",
    "array",
    "Process",
    "Queue",
    "http_get",
    "http_post",
    "sendMsg",
    "rcvMsg",
    "rcvMsgs",
    "broadcastMsg",
    "MSG_DATA",
]
print("RESULT missing:", [name for name in wanted if name not in globals()])
print("RESULT", json.dumps({"node": int(sys.argv[2])}))
