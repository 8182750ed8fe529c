"""Averages with the two nodes on either side, for as many slots as the third argument says."""

import sys

from ptbfla_pkg.ptbfla import PtbFla


def main(count: int, node: int, slots: int) -> None:
    ptb = PtbFla(count, node)
    peers = [(node + step) % count for step in (-2, -1, 1, 2)]
    value = node + 1.0
    for _ in range(slots):
        value = (value + sum(ptb.getMeas(peers, value) or [])) / 5


main(*map(int, sys.argv[1:4]))
