"""Sends bytes and arrays in every way, on a ring of five, and counts what came back the same."""

import numpy as np
import slotlink


def sample(seed):
    grid = np.arange(24, dtype=">i2").reshape(2, 3, 4) + seed
    return [
        b"\n\x00\xff" * seed,
        {"turned": grid.T, "empty": np.zeros((0, 3)), "alone": np.array(seed, np.float16)},
        np.array([(seed, [0.5, 2])], [("id", "u1"), ("at", "f8", (2,))]),
        np.array(["2026-01-01"], "datetime64[s]"),
        np.full(300_000, seed, np.complex64),
    ]


def check(got, seed):
    wanted = sample(seed)
    assert got[0] == wanted[0]
    for ours, theirs in zip([*got[1].values(), *got[2:]], [*wanted[1].values(), *wanted[2:]]):
        assert (ours.dtype, ours.shape) == (theirs.dtype, theirs.shape) and (ours == theirs).all()
        assert ours.flags.writeable and ours.flags.aligned
    return 1


node = slotlink.Node()
node.send((node.index + 2) % 5, sample(node.index))
checked = 0
for slot in node:
    assert slot.upcoming(2) == [slot.peers] * 2 and slot.rates_bps == [None, None]
    assert (node.slots, node.stations) == (6, [])
    for item in slot.received:
        assert (slot.number, item.sent_slot) == (2, 0)
        checked += check(item.data, item.sender)
    if slot.number == 0:
        for unsendable in [np.array([object()]), np.ma.array([1]), {1}]:
            try:
                slot.exchange([b"first", unsendable])
            except TypeError:
                continue
            raise AssertionError(unsendable)
        checked += sum(check(heard.data, heard.peer) for heard in slot.exchange(sample(node.index)))
    elif slot.number == 1:
        checked += sum(check(heard.data, node.index) for heard in slot.exchange_each(map(sample, slot.peers)))
    elif slot.number == 3:
        assert [heard.data for heard in slot.exchange([np.float32(0.5), np.int64(3)])] == [[0.5, 3]] * 2
        slot.spend(100)
    elif slot.number == 5:
        assert slot.time_s > 100
        slot.exchange(np.zeros(100_000, np.float32))
    slot.report(checked=checked)
