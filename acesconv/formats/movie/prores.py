"""Holds a ProRes frame to its profile's data rate, in a fifth of the time that FFmpeg's own search takes.

`prores_ks` tries several quantisers on every slice, but is quick when it is given one. A ProRes slice states its own
quantiser and needs no other slice (SMPTE RDD 36, 5.3). So we deal the rows of macroblocks out into groups, each a fair
sample of the picture. The first group finds the quantiser, the others steer it, and their slices make one frame.
"""

from __future__ import annotations

import math
import struct
from bisect import bisect_left
from collections.abc import Callable
from functools import partial
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from acesconv.formats.movie.codecs import Codec
from acesconv.lazy import av, np

_MACROBLOCK = 16
_SIZE_CLASSES = (1620, 2700, 6075)  # in macroblocks, for a codec's `macroblock_bits`
_GROUPS = 13  # a prime, so that no group falls in step with a pattern
_COARSEST = 64  # that `prores_ks` can be given
_LAMBDA = 118  # FFmpeg's FF_QP2LAMBDA
_FRAME_HEADER_AT = 8  # after the frame's size and `icpf`
_HEIGHT_AT = 10  # in the frame header
_PICTURE_HEADER = struct.Struct(">BIHB")  # its size in bits, the picture's size, its slices, and a slice's size


class _Encoded(NamedTuple):
    frame_header: bytes
    slice_size: int
    slices: list[bytes]

    @property
    def size(self) -> int:
        return sum(map(len, self.slices)) + 2 * len(self.slices)


def _taken_apart(frame: bytes) -> _Encoded:
    """Follows SMPTE RDD 36, 5.1 and 5.2."""
    picture_at = _FRAME_HEADER_AT + int.from_bytes(frame[_FRAME_HEADER_AT : _FRAME_HEADER_AT + 2])
    _, _, count, slice_size = _PICTURE_HEADER.unpack_from(frame, picture_at)
    table_at = picture_at + _PICTURE_HEADER.size
    starts = accumulate(struct.unpack_from(f">{count}H", frame, table_at), initial=table_at + 2 * count)
    slices = [frame[start:stop] for start, stop in pairwise(starts)]
    return _Encoded(frame[_FRAME_HEADER_AT:picture_at], slice_size, slices)


def _put_together(picture: _Encoded, height: int) -> bytes:
    header = bytearray(picture.frame_header)
    struct.pack_into(">H", header, _HEIGHT_AT, height)
    count, size = len(picture.slices), _PICTURE_HEADER.size + picture.size
    return b"".join(
        [
            struct.pack(">I4s", _FRAME_HEADER_AT + len(header) + size, b"icpf"),
            header,
            _PICTURE_HEADER.pack(8 * _PICTURE_HEADER.size, size, count, picture.slice_size),
            struct.pack(f">{count}H", *map(len, picture.slices)),
            *picture.slices,
        ]
    )


def _lines(plane: Any) -> Any:
    return np.frombuffer(plane, np.uint8).reshape(plane.height, plane.line_size)[:, : 2 * plane.width]


def _picture_of(frame: Any, rows: range) -> Any:
    """Returns some rows of macroblocks as a picture of their own. Only the frame's last row may be short."""
    heights = [min(_MACROBLOCK, frame.height - row * _MACROBLOCK) for row in rows]
    picture = av.VideoFrame(frame.width, sum(heights), frame.format.name)
    for tag in ("color_primaries", "color_trc", "colorspace", "color_range"):
        setattr(picture, tag, getattr(frame, tag))
    for source, target in zip(map(_lines, frame.planes), map(_lines, picture.planes), strict=True):
        for index, row in enumerate(rows):
            target[index * _MACROBLOCK :][:_MACROBLOCK] = source[row * _MACROBLOCK :][:_MACROBLOCK]
    return picture


def _encoded(picture: Any, quantiser: int, new_encoder: Callable[[], Any]) -> _Encoded:
    encoder = new_encoder()
    encoder.height = picture.height
    encoder.options["global_quality"] = str(quantiser * _LAMBDA)
    (packet,) = encoder.encode(picture)
    return _taken_apart(bytes(packet))


def _first_that_fits(encode: Callable[[int], _Encoded], finest: int, room: float) -> tuple[int, _Encoded]:
    """Looks for the finest quantiser that fits. Each doubling takes off about a third, which guides the guesses."""
    tried: dict[int, _Encoded] = {}
    low, high, quantiser = finest, _COARSEST, 2 * finest
    while quantiser not in tried:
        tried[quantiser] = encode(quantiser)
        excess = tried[quantiser].size / room
        if excess > 1:
            low = min(quantiser + 1, high)
        else:
            high = quantiser
        guess = math.ceil(quantiser * excess * math.sqrt(excess))
        quantiser = min(max(guess, low), high)
    return quantiser, tried[quantiser]


def _steered(quantiser: int, spare: float, excess: float, finest: int) -> int:
    """Takes the bytes saved so far, and the last group's size over its share. A step that both call for is taken."""
    step = 1 + quantiser // 8
    if spare < 0 and excess > 1:
        return min(quantiser + step, _COARSEST)
    if spare > 0 and excess < 1:
        return max(quantiser - step, finest)
    return quantiser


def encode_prores(frame: Any, codec: Codec, new_encoder: Callable[[], Any]) -> Any:
    """Returns the frame's packet. `new_encoder` gives a codec context that is set up, and not yet open."""
    assert codec.macroblock_bits
    across, down = math.ceil(frame.width / _MACROBLOCK), math.ceil(frame.height / _MACROBLOCK)
    row_bytes = across * codec.macroblock_bits[bisect_left(_SIZE_CLASSES, across * down)] / 8
    count = min(_GROUPS, down)
    # This order starts with a group that lies evenly about the middle, and then takes long steps.
    groups = [range((count // 2 + 5 * step) % _GROUPS, down, _GROUPS) for step in range(_GROUPS)]
    slices_by_row: dict[int, list[bytes]] = {}
    room, quantiser = down * row_bytes, 0
    for rows in filter(None, groups):
        picture = _picture_of(frame, rows)
        share = max(room * len(rows) / (down - len(slices_by_row)), 1)
        if not quantiser:
            encode = partial(_encoded, picture, new_encoder=new_encoder)
            quantiser, encoded = _first_that_fits(encode, codec.finest_quantiser, share)
        else:
            encoded = _encoded(picture, quantiser, new_encoder)
        room -= encoded.size
        in_a_row = len(encoded.slices) // len(rows)
        slices_by_row |= {row: encoded.slices[index * in_a_row :][:in_a_row] for index, row in enumerate(rows)}
        spare = room - (down - len(slices_by_row)) * row_bytes
        quantiser = _steered(quantiser, spare, encoded.size / len(rows) / row_bytes, codec.finest_quantiser)
    slices = [each for row in range(down) for each in slices_by_row[row]]
    packet = av.Packet(_put_together(encoded._replace(slices=slices), frame.height))
    packet.pts, packet.time_base, packet.is_keyframe = frame.pts, new_encoder().time_base, True
    return packet
