"""For the tests of each format: what acesconv reads from a file, and files made word by word."""

import struct
from pathlib import Path

import numpy as np

from acesconv.formats.opening import open_frame
from support import read_with_oiio

FILLED = (22, 12, 2)  # three 10-bit samples in a word, the first highest
# What to do to a stored picture to see it, by TIFF 6.0's orientation.
TURNS = {
    1: lambda stored: stored,
    2: np.fliplr,
    3: lambda stored: np.rot90(stored, 2),
    4: np.flipud,
    5: lambda stored: stored.swapaxes(0, 1),
    6: lambda stored: np.rot90(stored, -1),
    7: lambda stored: np.rot90(stored, 2).swapaxes(0, 1),
    8: np.rot90,
}


def frame_of(path):
    with open_frame(str(path)) as frame:
        return frame


def _values(plane, width, rows):
    words = plane.array(width, rows)
    return (words >> plane.shift) & ((1 << plane.bits) - 1) if plane.bits else words.copy()


def samples_of(path):
    """R, G and B, or Y, and any A. Reads two rows at a time, so that strips start at all sorts of places."""
    with open_frame(str(path)) as frame:
        (part,) = frame.parts
        width, height = part.data.size
        names = [name for name in "RGBYA" if name in part.channels]
        read = frame.reader(0)
        strips = []
        for top in range(0, height, 2):
            rows = min(2, height - top)
            planes = read(top, rows)
            strips.append(np.dstack([_values(planes[name], width, rows) for name in names]))
        return np.concatenate(strips)


def stored_codes(cli, path, bits):
    """By way of a whole conversion that changes nothing."""
    cli("convert", path, "-o", "same.tif", "--from", "srgb", "--to", "srgb", "--bits", bits, "--overwrite")
    return read_with_oiio("same.tif")[0]


def words_of(rows, shifts, order=">"):
    """Each row of samples in 32-bit words, at these shifts."""
    rows = np.pad(rows.astype(np.uint32), ((0, 0), (0, -rows.shape[1] % len(shifts))))
    words = sum(rows[:, place :: len(shifts)] << shift for place, shift in enumerate(shifts))
    return words.astype(f"{order}u4").tobytes()


def write_cineon(pixels, body=None, bits=10, packing=5, order=">", fields=(), start=2048):
    height, width, count = pixels.shape
    body = words_of(pixels.reshape(height, -1), FILLED, order) if body is None else body
    header = bytearray(start)
    contents = [1, 2, 3] if count == 3 else [0]
    channels = [(196 + 28 * n, "4B2I", 0, content, bits, 0, width, height) for n, content in enumerate(contents)]
    for offset, layout, *values in (
        (0, "6I8s", 0x802A5FD7, start, 1024, start - 1024, 0, start + len(body), b"V4.5"),
        (193, "B", count),
        *channels,
        (681, "B", packing),
        *fields,
    ):
        struct.pack_into(order + layout, header, offset, *values)
    Path("a.cin").write_bytes(header + body)
    return "a.cin"
