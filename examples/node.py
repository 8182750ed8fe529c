"""Each satellite averages a value with its peers', and notes how far away they are."""

import slotlink

node = slotlink.Node()
value = node.index + 1.0

for slot in node:
    # A result for each of slot.peers, in order: what it sent, or None for a gap.
    results = slot.exchange({"value": value})
    heard = [result for result in results if result is not None]

    value = (value + sum(result.data["value"] for result in heard)) / (1 + len(heard))
    slot.report(value=value, gaps=len(results) - len(heard))

    ranges = [result.pseudorange_m for result in heard if result.pseudorange_m is not None]
    if ranges:
        slot.report(farthest_km=max(ranges) / 1000)

if node.index == 0:
    print(f"the constellation agrees on {value:.3f}")
