"""A program written for release 0.2.0 of the `slotlink` module. It is never edited."""

import slotlink

node = slotlink.Node()
for slot in node:
    messages = [{"for": peer, "blob": bytes(10 * peer)} for peer in slot.peers]
    for heard in slot.exchange_each(messages):
        if heard is not None:
            assert heard.data == {"for": node.index, "blob": bytes(10 * node.index)}
            slot.report(range_rate_m_s=heard.range_rate_m_s)
    slot.report(rate_bps=sum(slot.rates_bps), left=node.slots - slot.number)
    slot.note(f"{slot.upcoming(3)} {len(slot.upcoming(1000))} {node.stations}")
    if node.index == slot.number % 7:
        slot.spend(6.5)
