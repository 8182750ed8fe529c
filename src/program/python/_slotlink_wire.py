"""The conversation with the emulator. Private: programs use `slotlink` or `ptbfla_pkg`.

Hundreds of processes take turns on a core, so each turn starts with cold caches, and its cost is
how much of the interpreter it touches. Hence no buffered files, and an encoder that is made once.
"""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable
from typing import Any

_VERSION = 1
_CHUNK_BYTES = 1 << 16
_END = '{"type":"end"}'


def _make_encoder() -> Callable[[Any, int], Iterable[str]]:
    """What `JSONEncoder.encode` builds anew for each value, where this Python has it."""
    encoder = json.JSONEncoder(separators=(",", ":"), check_circular=False)
    inside: Any = json.encoder
    try:
        made: Callable[[Any, int], Iterable[str]] = inside.c_make_encoder(
            None, encoder.default, inside.encode_basestring_ascii, None, ":", ",", False, False, True
        )
    except (AttributeError, TypeError):
        return lambda data, _: encoder.iterencode(data)
    return made


_pieces = _make_encoder()
_decoder: Any = json.JSONDecoder()
_scan: Callable[[str, int], tuple[list[Any], int]] = _decoder.scan_once


def encode(data: Any) -> str:
    return "".join(_pieces(data, 0))


class Wire:
    """A process has one, whatever uses it."""

    _only: Wire | None = None

    def __init__(self) -> None:
        if "SLOTLINK_READ_FD" not in os.environ:
            raise RuntimeError('start this program with `slotlink launch`, or with [app] kind = "program"')
        self._in = int(os.environ.pop("SLOTLINK_READ_FD"))
        self._out = int(os.environ.pop("SLOTLINK_WRITE_FD"))
        os.set_inheritable(self._in, False)
        os.set_inheritable(self._out, False)
        self._lines: list[str] = []
        self.start = self.read()
        if self.start["version"] != _VERSION:
            raise RuntimeError(f"the emulator speaks version {self.start['version']}, and this module {_VERSION}")

    @classmethod
    def connect(cls) -> Wire:
        if cls._only is None:
            cls._only = cls()
        return cls._only

    def peek(self, count: int) -> list[str]:
        """Wait for `count` lines, and return a list that begins with them. Past the last line, exit."""
        lines = self._lines
        while len(lines) < count:
            if lines and lines[0] == _END:
                raise SystemExit(0)
            chunk = os.read(self._in, _CHUNK_BYTES)
            if not chunk.endswith(b"\n"):
                chunk = self._to_end_of_line(chunk)
            lines += chunk.decode().split("\n")
            del lines[-1]
        return lines

    def _to_end_of_line(self, chunk: bytes) -> bytes:
        chunks = [chunk]
        while not chunks[-1].endswith(b"\n"):
            if not chunks[-1]:
                raise SystemExit("the emulator has gone")
            chunks.append(os.read(self._in, _CHUNK_BYTES))
        return b"".join(chunks)

    def read(self) -> Any:
        return self.read_many(1)[0]

    def read_many(self, count: int, after: int = 0) -> list[Any]:
        """Parse `count` lines, and drop the `after` lines before them."""
        end = after + count
        lines = self._lines if len(self._lines) >= end else self.peek(end)
        values = _scan(f"[{','.join(lines[after:end])}]", 0)[0]
        del lines[:end]
        return values

    def write(self, lines: str) -> None:
        data = lines.encode()
        written = os.write(self._out, data)
        while written < len(data):
            written += os.write(self._out, data[written:])
