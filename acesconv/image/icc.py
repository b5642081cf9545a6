"""Writes a minimal ICC version 2 display profile, and reads a source's name, curve and gamut (ICC.1, clause 10)."""

import math
import struct
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from acesconv.colour import matrices, primaries
from acesconv.colour.primaries import Primaries
from acesconv.colour.signals import GAMMAS, GAMUTS, LINEAR, OTHER, Signal

_D50 = matrices.vector((0.9642, 1.0, 0.8249))
_TABLE_SIZE = 1024
HEADER_SIZE = 128
TAG_ENTRY = struct.Struct(">4s2I")  # signature, offset and size
ONE = 65536  # of s15Fixed16Number

_Curve = Callable[[float], float]

_MOST_TAGS = 200
_LONGEST_NAME = 80
_PROBES = (0.05, 0.1, 0.25, 0.5, 0.75, 1.0)
_CURVE_TOLERANCE = 0.001  # sRGB's curve and gamma 2.2 are 0.004 apart
_COLORANT_TOLERANCE = 0.002
_PARAMETER_COUNTS = (1, 3, 4, 5, 7)  # of each type of parametric curve
_PARAMETER_DEFAULTS = (1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0)
_DAMAGE = (struct.error, IndexError, KeyError, ArithmeticError, ValueError)


def _xyz_number(values: matrices.Vector) -> bytes:
    return struct.pack(">3i", *(round(value * ONE) for value in values))


def _xyz_tag(values: matrices.Vector) -> bytes:
    return b"XYZ " + bytes(4) + _xyz_number(values)


def light_of(signal: float, gamma: float | None) -> float:
    """Follows a power curve, or sRGB's where there is no gamma."""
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
    """Returns the XYZ of red, green and blue, adapted to D50."""
    adaptation = primaries.adaptation(space.white(), _D50, "bradford")
    return matrices.transpose(matrices.product(adaptation, primaries.rgb_to_xyz(space)))


def icc_profile(name: str, space: Primaries, gamma: float | None) -> bytes:
    tags = {b"desc": _description_tag(name), b"cprt": b"text\0\0\0\0No copyright\0", b"wtpt": _xyz_tag(_D50)}
    for channel, colorant in zip((b"r", b"g", b"b"), colorants(space), strict=True):
        tags[channel + b"XYZ"] = _xyz_tag(colorant)
        tags[channel + b"TRC"] = _curve_tag(gamma)
    return _profile_of(tags)


class IccProfile(NamedTuple):
    name: str
    signal: Signal


def _tags(profile: bytes) -> dict[bytes, bytes]:
    (count,) = struct.unpack_from(">I", profile, HEADER_SIZE)
    tags = {}
    for index in range(min(count, _MOST_TAGS)):
        signature, offset, size = TAG_ENTRY.unpack_from(profile, HEADER_SIZE + 4 + index * TAG_ENTRY.size)
        tags[signature] = profile[offset : offset + size]
    return tags


def _name(tag: bytes) -> str:
    if tag.startswith(b"mluc"):
        size, offset = struct.unpack_from(">2I", tag, 20)  # of the first translation
        text = tag[offset : offset + size].decode("utf-16-be", "replace")
    else:
        text = tag[12:].decode("latin-1")
    return text.partition("\0")[0].strip()[:_LONGEST_NAME]


def _fixed_numbers(tag: bytes, offset: int, count: int) -> list[float]:
    return [number / ONE for number in struct.unpack_from(f">{count}i", tag, offset)]


def _parametric_curve(tag: bytes) -> _Curve:
    (kind,) = struct.unpack_from(">H", tag, 8)
    given = _fixed_numbers(tag, 12, _PARAMETER_COUNTS[kind])
    g, a, b, c, d, e, f = [*given, *_PARAMETER_DEFAULTS[len(given) :]]
    if kind == 2:  # whose c is an offset, not the slope of a toe
        return lambda x: math.pow(max(0, a * x + b), g) + c
    return lambda x: math.pow(max(0, a * x + b), g) + e if x >= d else c * x + f


def _table_curve(tag: bytes) -> _Curve:
    (count,) = struct.unpack_from(">I", tag, 8)
    if count == 0:
        return lambda signal: signal
    table = struct.unpack_from(f">{count}H", tag, 12)
    if count == 1:
        return lambda signal: light_of(signal, table[0] / 256)

    def interpolated(signal: float) -> float:
        position = signal * (count - 1)
        below = min(int(position), count - 2)
        return float(table[below] + (table[below + 1] - table[below]) * (position - below)) / 65535

    return interpolated


def _camera_rec709(signal: float) -> float:
    return signal / 4.5 if signal < 0.081 else float(((signal + 0.099) / 1.099) ** (1 / 0.45))


def _curve_name(tag: bytes) -> str:
    curve = _parametric_curve(tag) if tag.startswith(b"para") else _table_curve(tag)

    def follows(known: list[float]) -> bool:
        return all(abs(curve(probe) - light) < _CURVE_TOLERANCE for probe, light in zip(_PROBES, known, strict=True))

    for name, gamma in {LINEAR: 1.0, **GAMMAS}.items():
        if follows([light_of(probe, gamma) for probe in _PROBES]):
            return name
    return "g24" if follows([_camera_rec709(probe) for probe in _PROBES]) else OTHER


def _gamut_name(tags: dict[bytes, bytes]) -> str:
    stated = [number for signature in (b"rXYZ", b"gXYZ", b"bXYZ") for number in _fixed_numbers(tags[signature], 8, 3)]
    for name, space in GAMUTS.items():
        known = [float(number) for colorant in colorants(space) for number in colorant]
        if all(abs(mine - theirs) < _COLORANT_TOLERANCE for mine, theirs in zip(stated, known, strict=True)):
            return name
    return OTHER


def _signal(tags: dict[bytes, bytes]) -> Signal:
    if b"kTRC" in tags:
        return Signal(_curve_name(tags[b"kTRC"]))
    if b"rTRC" not in tags:  # a profile of look-up tables, such as a scanner's
        return Signal(OTHER, OTHER)
    curves = {_curve_name(tags[signature]) for signature in (b"rTRC", b"gTRC", b"bTRC")}
    return Signal(curves.pop() if len(curves) == 1 else OTHER, _gamut_name(tags))


@lru_cache(maxsize=8)
def read_profile(profile: bytes) -> IccProfile | None:
    """Returns None if the profile is damaged."""
    try:
        tags = _tags(profile)
        return IccProfile(_name(tags.get(b"desc", b"")), _signal(tags)) if profile[36:40] == b"acsp" else None
    except _DAMAGE:
        return None
