"""Exchanges an array of a million float32 with every peer, in every slot."""

import numpy as np
import slotlink

node = slotlink.Node()
model = np.full(1_000_000, node.index, np.float32)
for slot in node:
    for heard in slot.exchange(model):
        assert heard is not None and heard.data[-1] == heard.peer
