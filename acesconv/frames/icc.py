"""A minimal ICC version 2 display profile, so that viewers show a rendered frame as it was meant."""

import struct

from acesconv.colour import matrices, primaries
from acesconv.colour.primaries import Primaries

_D50 = matrices.vector((0.9642, 1.0, 0.8249))
_TABLE_SIZE = 1024
HEADER_SIZE = 128
TAG_ENTRY = struct.Struct(">4s2I")  # signature, offset and size
ONE = 65536  # of s15Fixed16Number


def _xyz_number(values: matrices.Vector) -> bytes:
    return struct.pack(">3i", *(round(value * ONE) for value in values))


def _xyz_tag(values: matrices.Vector) -> bytes:
    return b"XYZ " + bytes(4) + _xyz_number(values)


def light_of(signal: float, gamma: float | None) -> float:
    """A power curve; sRGB's where there is no gamma."""
    if gamma:
        return float(signal**gamma)
    if signal <= 0.04045:
        return signal / 12.92
    return float(((signal + 0.055) / 1.055) ** 2.4)


def _curve_tag(gamma: float | None) -> bytes:
    signals = [step / (_TABLE_SIZE - 1) for step in range(_TABLE_SIZE)]
    table = [round(light_of(signal, gamma) * 65535) for signal in signals]
    return struct.pack(f">4s4xI{_TABLE_SIZE}H", b"curv", _TABLE_SIZE, *table)


def _description_tag(name: str) -> bytes:
    text = name.encode("ascii", "replace") + b"\0"
    no_translations = bytes(78)
    return struct.pack(">4s4xI", b"desc", len(text)) + text + no_translations


def _header(profile_size: int) -> bytes:
    version = 0x02100000
    date = struct.pack(">6H", 2026, 1, 1, 0, 0, 0)  # fixed, so that the bytes are
    fields = struct.pack(">I4xI4s4s4s12s4s28x", profile_size, version, b"mntr", b"RGB ", b"XYZ ", date, b"acsp")
    return (fields + _xyz_number(_D50)).ljust(HEADER_SIZE, b"\0")


def _profile_of(tags: dict[bytes, bytes]) -> bytes:
    table = struct.pack(">I", len(tags))
    body_start = HEADER_SIZE + len(table) + TAG_ENTRY.size * len(tags)
    body = b""
    for signature, content in tags.items():
        table += TAG_ENTRY.pack(signature, body_start + len(body), len(content))
        padding = bytes(-len(content) % 4)
        body += content + padding
    return _header(body_start + len(body)) + table + body


def colorants(space: Primaries) -> matrices.Matrix:
    """The XYZ of red, green and blue, adapted to D50."""
    adaptation = primaries.adaptation(space.white(), _D50, "bradford")
    return matrices.transpose(matrices.product(adaptation, primaries.rgb_to_xyz(space)))


def icc_profile(name: str, space: Primaries, gamma: float | None) -> bytes:
    tags = {b"desc": _description_tag(name), b"cprt": b"text\0\0\0\0No copyright\0", b"wtpt": _xyz_tag(_D50)}
    for channel, colorant in zip((b"r", b"g", b"b"), colorants(space), strict=True):
        tags[channel + b"XYZ"] = _xyz_tag(colorant)
        tags[channel + b"TRC"] = _curve_tag(gamma)
    return _profile_of(tags)
