"""The conversation with the emulator. Private: programs use `slotlink` or `ptbfla_pkg`.

Hundreds of processes take turns on a core, so each turn starts with cold caches, and its cost is
how much of the interpreter it touches. Hence no buffered files, and few calls for a small message.
"""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Sequence
from typing import Any

from slotlink._codec import decode, decode_lines, encode

_VERSION = 1
_CHUNK_BYTES = 1 << 16
# The most that Linux gives an ordinary user's pipe.
_WIDE_PIPE_BYTES = 1 << 20
_SET_PIPE_SIZE = 1031


def warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)


def no_breakpoint(*_: object, **__: object) -> None:
    """Takes the place of `breakpoint()` in a program that has no terminal."""
    warn(f"breakpoint() was passed over: to stop at it, give --debug-node {os.environ['SLOTLINK_NODE']}")
    sys.breakpointhook = lambda *_, **__: None


def _hide_interrupts() -> None:
    """A run that is stopped interrupts every program, and hundreds of tracebacks would say nothing."""
    usual = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, traceback: Any) -> None:
        if kind is not KeyboardInterrupt:
            usual(kind, error, traceback)

    sys.excepthook = hook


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
        _hide_interrupts()
        self._unread = b""
        self._is_wide = False
        self.start = self.read()
        if self.start["version"] != _VERSION:
            raise RuntimeError(f"the emulator speaks version {self.start['version']}, and this module {_VERSION}")

    @classmethod
    def connect(cls) -> Wire:
        if cls._only is None:
            cls._only = cls()
        return cls._only

    def lines(self, count: int) -> list[bytes]:
        """Wait for so many lines, and take them."""
        lines = self._unread.split(b"\n", count)
        if len(lines) <= count:
            chunks = [self._unread]
            missing = count + 1 - len(lines)
            while missing > 0:
                chunk = os.read(self._in, _CHUNK_BYTES)
                if not chunk:
                    raise SystemExit("the emulator has gone")
                chunks.append(chunk)
                missing -= chunk.count(b"\n")
            lines = b"".join(chunks).split(b"\n", count)
        self._unread = lines.pop()
        return lines

    def read(self) -> Any:
        return decode_lines(self.lines(1))[0]

    def read_data(self, described: Sequence[dict[str, Any]]) -> list[Any]:
        """The data that follows a line, which has `described` each item."""
        if not any("binary" in item for item in described):
            return decode_lines(self.lines(len(described)))
        return [decode(self.lines(1)[0], self._read_binary(item.get("binary"))) for item in described]

    def _read_binary(self, size: int | None) -> bytearray | None:
        if size is None:
            return None
        self._widen_for(size)
        binary = bytearray(size)
        filled = min(size, len(self._unread))
        binary[:filled] = self._unread[:filled]
        self._unread = self._unread[filled:]
        while filled < size:
            count = os.readv(self._in, [memoryview(binary)[filled:]])
            if count == 0:
                raise SystemExit("the emulator has gone")
            filled += count
        return binary

    def _widen_for(self, size: int) -> None:
        """A pipe of the usual size would need a switch of process for every 64 kB."""
        if size > _CHUNK_BYTES and not self._is_wide and sys.platform == "linux":
            import fcntl

            self._is_wide = True
            # A user's pipes have a limit in all. Past it, they are only slower.
            with contextlib.suppress(OSError):
                fcntl.fcntl(self._in, _SET_PIPE_SIZE, _WIDE_PIPE_BYTES)
                fcntl.fcntl(self._out, _SET_PIPE_SIZE, _WIDE_PIPE_BYTES)

    def write(self, lines: str, binary: Sequence[memoryview] = ()) -> None:
        data = lines.encode()
        written = os.write(self._out, data)
        if written < len(data):
            self._write_all(memoryview(data)[written:])
        for part in binary:
            self._widen_for(len(part))
            self._write_all(part)

    def _write_all(self, view: memoryview) -> None:
        while view:
            view = view[os.write(self._out, view) :]

    def send(self, fields: str, data: Any, after: str = "") -> None:
        """Write a line with these `fields` of JSON, then the data, then any further lines."""
        line, binary = encode(data)
        if not binary:
            self.write(f"{{{fields}}}\n{line}\n{after}")
            return
        self.write(f'{{{fields},"binary":{sum(map(len, binary))}}}\n{line}\n', binary)
        if after:
            self.write(after)

    def send_each(self, items: Sequence[Any]) -> None:
        encoded = [encode(data) for data in items]
        sizes = [sum(map(len, binary)) if binary else None for _, binary in encoded]
        self.tell({"type": "send", "each": sizes})
        for line, binary in encoded:
            self.write(f"{line}\n", binary)

    def transfer(self, to: int, data: Any, is_before_slot: bool, is_urgent: bool = False) -> None:
        fields = f'"type":"transfer","to":{to},"before_slot":{"true" if is_before_slot else "false"}'
        self.send(fields + (',"urgent":true' if is_urgent else ""), data)

    def tell(self, message: dict[str, Any]) -> None:
        self.write(f"{encode(message)[0]}\n")
