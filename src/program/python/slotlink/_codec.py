"""Data as a line of JSON and a binary part. Private: programs use `slotlink` or `ptbfla_pkg`.

Bytes and arrays go into the binary part as they are, and the line says where. Nothing is pickled,
so what a peer sends is never run.
"""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Iterable
from typing import Any

_MARK = "$binary"
# Arrays are read in place, and numpy is slow on one that starts at an odd address.
_ALIGNMENT = 16

# The binary part of the value that is being encoded, and its size.
_parts: list[memoryview] = []
_size = 0


def _place(view: memoryview) -> dict[str, Any]:
    global _size
    padding = -_size % _ALIGNMENT
    if padding:
        _parts.append(memoryview(bytes(padding)))
    _parts.append(view)
    start = _size + padding
    _size = start + len(view)
    return {_MARK: [start, len(view)]}


def _stand_in(value: Any) -> Any:
    """What goes into the line for a value that JSON does not have."""
    if isinstance(value, (bytes, bytearray)):
        return _place(memoryview(value))
    if isinstance(value, memoryview):
        return _place(memoryview(value.tobytes()))
    # A program that has not imported numpy has no arrays.
    numpy: Any = sys.modules.get("numpy")
    if numpy is not None and isinstance(value, numpy.generic) and value.dtype.kind in "biuf":
        return float(value) if value.dtype.kind == "f" else value.item()
    if numpy is not None and isinstance(value, numpy.ndarray):
        if value.dtype.hasobject or hasattr(value, "mask"):
            raise TypeError("an array of objects, or with a mask, cannot be sent: use a plain array or a list")
        flat = numpy.ascontiguousarray(value).reshape(-1).view("u1")
        dtype = numpy.lib.format.dtype_to_descr(value.dtype)
        return {**_place(memoryview(flat)), "dtype": dtype, "shape": value.shape}
    raise TypeError(f"a {type(value).__name__} cannot be sent: use JSON values, bytes and numpy arrays")


def _make_encoder() -> Callable[[Any, int], Iterable[str]]:
    """What `JSONEncoder.encode` builds anew for each value, where this Python has it."""
    encoder = json.JSONEncoder(separators=(",", ":"), check_circular=False, default=_stand_in)
    inside: Any = json.encoder
    try:
        made: Callable[[Any, int], Iterable[str]] = inside.c_make_encoder(
            None, _stand_in, inside.encode_basestring_ascii, None, ":", ",", False, False, True
        )
    except (AttributeError, TypeError):
        return lambda data, _: encoder.iterencode(data)
    return made


_pieces = _make_encoder()
_decoder: Any = json.JSONDecoder()
_scan: Callable[[str, int], tuple[Any, int]] = _decoder.scan_once


def encode(data: Any) -> tuple[str, list[memoryview]]:
    """The line, and the pieces of the binary part. They are views of `data`, not copies."""
    global _parts, _size
    try:
        return "".join(_pieces(data, 0)), _parts
    finally:
        _parts = []
        _size = 0


def decode_lines(lines: list[bytes]) -> list[Any]:
    """Values that have no binary part. One call is much quicker than one for each."""
    values: list[Any] = _scan(f"[{b','.join(lines).decode()}]", 0)[0]
    return values


def decode(line: str | bytes, binary: bytearray | None) -> Any:
    """Arrays share the memory of `binary`."""
    if binary is None:
        return json.loads(line)

    def restore(value: dict[str, Any]) -> Any:
        if _MARK not in value:
            return value
        start, size = value[_MARK]
        view = memoryview(binary)[start : start + size]
        if "dtype" not in value:
            return bytes(view)
        import numpy

        formats: Any = numpy.lib.format
        # `frombuffer` refuses a dtype that holds objects.
        return numpy.frombuffer(view, formats.descr_to_dtype(value["dtype"])).reshape(value["shape"])

    return json.loads(line, object_hook=restore)
