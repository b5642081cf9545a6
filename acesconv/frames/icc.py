"""A minimal ICC version 2 display profile, so that viewers show a rendered frame as it was meant."""

import struct

from acesconv.colour import matrices, primaries
from acesconv.colour.primaries import Primaries

_D50 = matrices.vector((0.9642, 1.0, 0.8249))
_TABLE_SIZE = 1024
_HEADER_SIZE = 128
_TAG_ENTRY = struct.Struct(">4s2I")  # signature, offset and size
_ONE = 65536  # of s15Fixed16Number


def _xyz_number(values: matrices.Vector) -> bytes:
    return struct.pack(">3i", *(round(value * _ONE) for value in values))


def _xyz_tag(values: matrices.Vector) -> bytes:
    return b"XYZ " + bytes(4) + _xyz_number(values)


def _light(signal: float, gamma: float | None) -> float:
    """A power curve; sRGB's where there is no gamma."""
    if gamma:
        return float(signal**gamma)
    if signal <= 0.04045:
        return signal / 12.92
    return float(((signal + 0.055) / 1.055) ** 2.4)


def _curve_tag(gamma: float | None) -> bytes:
    signals = [step / (_TABLE_SIZE - 1) for step in range(_TABLE_SIZE)]
    table = [round(_light(signal, gamma) * 65535) for signal in signals]
    return struct.pack(f">4s4xI{_TABLE_SIZE}H", b"curv", _TABLE_SIZE, *table)


def _description_tag(name: str) -> bytes:
    text = name.encode("ascii", "replace") + b"\0"
    no_translations = bytes(78)
    return struct.pack(">4s4xI", b"desc", len(text)) + text + no_translations


def _header(profile_size: int) -> bytes:
    version = 0x02100000
    date = struct.pack(">6H", 2026, 1, 1, 0, 0, 0)  # fixed, so that the bytes are
    fields = struct.pack(">I4xI4s4s4s12s4s28x", profile_size, version, b"mntr", b"RGB ", b"XYZ ", date, b"acsp")
    return (fields + _xyz_number(_D50)).ljust(_HEADER_SIZE, b"\0")


def _profile_of(tags: dict[bytes, bytes]) -> bytes:
    table = struct.pack(">I", len(tags))
    body_start = _HEADER_SIZE + len(table) + _TAG_ENTRY.size * len(tags)
    body = b""
    for signature, content in tags.items():
        table += _TAG_ENTRY.pack(signature, body_start + len(body), len(content))
        padding = bytes(-len(content) % 4)
        body += content + padding
    return _header(body_start + len(body)) + table + body


def icc_profile(name: str, space: Primaries, gamma: float | None) -> bytes:
    to_d50 = matrices.product(primaries.adaptation(space.white(), _D50, "bradford"), primaries.rgb_to_xyz(space))
    tags = {b"desc": _description_tag(name), b"cprt": b"text\0\0\0\0No copyright\0", b"wtpt": _xyz_tag(_D50)}
    for channel, colorant in zip((b"r", b"g", b"b"), matrices.transpose(to_d50), strict=True):
        tags[channel + b"XYZ"] = _xyz_tag(colorant)
        tags[channel + b"TRC"] = _curve_tag(gamma)
    return _profile_of(tags)
