"""A minimal ICC version 2 display profile, so that viewers show a rendered frame as it was meant."""

import struct

from acesconv.colour import matrices, primaries
from acesconv.colour.primaries import Primaries

_D50 = matrices.vector((0.9642, 1.0, 0.8249))
_TABLE_SIZE = 1024


def _xyz(values: matrices.Vector) -> bytes:
    return struct.pack(">3i", *(round(value * 65536) for value in values))


def _curve(gamma: float | None) -> bytes:
    """A power curve; sRGB's where there is no gamma."""
    signals = (step / (_TABLE_SIZE - 1) for step in range(_TABLE_SIZE))
    light = (s**gamma if gamma else s / 12.92 if s <= 0.04045 else ((s + 0.055) / 1.055) ** 2.4 for s in signals)
    return struct.pack(f">4s4xI{_TABLE_SIZE}H", b"curv", _TABLE_SIZE, *(round(each * 65535) for each in light))


def icc_profile(name: str, space: Primaries, gamma: float | None) -> bytes:
    to_d50 = matrices.product(primaries.adaptation(space.white(), _D50, "bradford"), primaries.rgb_to_xyz(space))
    label = name.encode("ascii", "replace") + b"\0"
    tags = {
        b"desc": struct.pack(">4s4xI", b"desc", len(label)) + label + bytes(78),
        b"cprt": b"text\0\0\0\0No copyright\0",
        b"wtpt": b"XYZ \0\0\0\0" + _xyz(_D50),
    }
    for channel, column in zip((b"r", b"g", b"b"), matrices.transpose(to_d50), strict=True):
        tags |= {channel + b"XYZ": b"XYZ \0\0\0\0" + _xyz(column), channel + b"TRC": _curve(gamma)}
    start, table, body = 132 + 12 * len(tags), b"", b""
    for signature, content in tags.items():
        table += struct.pack(">4s2I", signature, start + len(body), len(content))
        body += content + bytes(-len(content) % 4)
    date = struct.pack(">6H", 2026, 1, 1, 0, 0, 0)  # fixed, so that the bytes are
    header = struct.pack(">I4xI12s12s4s28x", start + len(body), 0x02100000, b"mntrRGB XYZ ", date, b"acsp") + _xyz(_D50)
    return header.ljust(128, b"\0") + struct.pack(">I", len(tags)) + table + body
