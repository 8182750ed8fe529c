"""A program written for release 0.2.0 that sends transfers. It is never edited."""

import slotlink

node = slotlink.Node()
(station,) = node.stations
if not node.is_station:
    node.send(station, {"blob": bytes(100 + node.index)})
for slot in node:
    slot.exchange(node.index)
    for item in slot.received:
        slot.note(f"{item.sender} {item.sent_slot} {item.data!r:.30}")
        if node.is_station:
            node.send(item.sender, len(item.data["blob"]))
