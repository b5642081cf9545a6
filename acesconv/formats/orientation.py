"""Turns a picture that is stored flipped or on its side the usual way round. No sample is copied."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

from acesconv.engine.planes import Plane, Planes
from acesconv.errors import FrameError
from acesconv.formats.attributes import Attribute, numbers_of
from acesconv.formats.frame import MAX_STRIP_BYTES, Frame, Part, StripReader, Window
from acesconv.notes import Note


class Orientation(NamedTuple):
    """What to do to the stored picture, in this order."""

    transpose: bool = False  # its lines are columns
    across: bool = False  # mirror left and right
    down: bool = False  # mirror top and bottom


UPRIGHT = Orientation()
ACROSS = Orientation(across=True)
DOWN = Orientation(down=True)
HALF_TURN = Orientation(across=True, down=True)
TRANSPOSE = Orientation(transpose=True)
CLOCKWISE = Orientation(transpose=True, across=True)
ANTICLOCKWISE = Orientation(transpose=True, down=True)
TRANSVERSE = Orientation(transpose=True, across=True, down=True)


def by_code(code: int, table: dict[int, Orientation], notes: list[Note]) -> Orientation:
    if code not in table:
        notes.append(
            Note(
                "damaged-header", f"its header has the unknown orientation {code}, so it is converted as it is stored."
            )
        )
    return table.get(code, UPRIGHT)


def _flipped(read: StripReader, window: Window, orientation: Orientation) -> StripReader:
    def flip(plane: Plane, rows: int) -> Plane:
        if orientation.across:
            plane = plane.at(window.width - 1, 0)._replace(step=-plane.step)
        if orientation.down:
            plane = plane.at(0, rows - 1)._replace(pitch=-plane.pitch)
        return plane

    def read_flipped(top: int, rows: int) -> Planes:
        stored = read(window.height - top - rows if orientation.down else top, rows)
        return {name: flip(plane, rows) for name, plane in stored.items()}

    return read_flipped


def _held_whole(read: StripReader, stored_height: int, transpose: bool) -> StripReader:
    @cache
    def whole() -> Planes:
        planes = read(0, stored_height)
        if transpose:
            return {name: plane._replace(step=plane.pitch, pitch=plane.step) for name, plane in planes.items()}
        return planes

    def read_held(top: int, rows: int) -> Planes:
        return {name: plane.at(0, top) for name, plane in whole().items()}

    return read_held


def _transposed(part: Part) -> Part:
    window = Window(0, 0, width=part.data.height, height=part.data.width)
    attributes = dict(part.attributes)
    (aspect,) = numbers_of(attributes, "pixelAspectRatio", "float") or (0,)
    if aspect:
        attributes["pixelAspectRatio"] = Attribute.of("float", 1 / aspect)
    return Part(part.channels, window, window, attributes)


def upright(stored: Frame, orientation: Orientation) -> Frame:
    """Takes a frame of one part."""
    if orientation == UPRIGHT:
        return stored
    (stored_part,) = stored.parts
    part = _transposed(stored_part) if orientation.transpose else stored_part
    fits_in_memory = part.row_bytes() * part.data.height <= MAX_STRIP_BYTES
    if orientation.transpose and not fits_in_memory:
        raise FrameError(
            f"it is stored on its side, and is over the limit of {MAX_STRIP_BYTES >> 30} GB for turning. "
            "Turn it first (oiiotool --reorient)."
        )
    would_decode_for_each_strip = orientation.down and stored.decodes_from_top
    holds_whole = orientation.transpose or (would_decode_for_each_strip and fits_in_memory)

    def reader(index: int) -> StripReader:
        read = stored.reader(index)
        if holds_whole:
            read = _held_whole(read, stored_part.data.height, orientation.transpose)
        return _flipped(read, part.data, orientation)

    return replace(stored, parts=[part], reader=reader, decodes_from_top=stored.decodes_from_top or holds_whole)
