from ptbfla_pkg.mp_async_ptbfla import *  # must also bring asyncio, sys, time, json


async def run():
    count, me = int(sys.argv[1]), int(sys.argv[2])
    node = PtbFla(count, me, 0, masterIpAdr=sys.argv[3])
    await node.start()
    star = await node.fl_centralized(lambda p, xs: sum(xs), lambda own, p, x: own * x, me + 2, None)
    await asyncio.sleep(0.5)
    mesh = await node.fl_decentralized(lambda p, xs: sum(xs), lambda own, p, x: own - x, me, None)
    await asyncio.sleep(0.5)
    ring = await node.getMeas([(me + 1) % count, (me - 1) % count], me * 10)
    await node.get1Meas((me + 1) % count, None)
    print("RESULT", me, star, mesh, ring, node.timeSlot)


asyncio.run(run())
