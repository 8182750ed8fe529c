"""A program written for version 1 of the `slotlink` module. It is never edited."""

import slotlink

node = slotlink.Node()
value = node.index + node.seed + node.slot_s
for slot in node:
    if (node.index + slot.number) % 7 == 0:
        continue
    results = slot.exchange({"value": value, "from": node.ids[node.index]})
    for peer, heard in zip(slot.peers, results):
        if heard is not None:
            assert heard.peer == peer and heard.data["from"] == node.ids[peer]
            value = (value + heard.data["value"]) / 2
            slot.report(flight_s=heard.received_s - heard.sent_s, range_m=heard.pseudorange_m)
    slot.report(value=value, time_s=slot.time_s)
    if node.is_station:
        slot.note("on the ground")
