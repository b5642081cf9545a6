"""Decodes scanlines and tiles of any compression with OpenEXRCore, straight into our rows."""

import ctypes
import weakref

from acesconv.formats.attributes import encode_name
from acesconv.formats.exr import core
from acesconv.formats.exr.lines import damaged_at, row_planes
from acesconv.formats.exr.tiles import Tiles
from acesconv.formats.frame import Part
from acesconv.formats.source_file import SourceFile
from acesconv.formats.window import Window

_TRIAL_BYTES = 128 << 20


def _check(result: int, row: int) -> None:
    if result == core.OUT_OF_MEMORY:
        bytes(_TRIAL_BYTES)  # The library also gives this code for damaged chunks. A real lack raises MemoryError.
    if result != core.SUCCESS:
        raise damaged_at(row)


def _close(library: ctypes.CDLL, context: ctypes.c_void_p, pipeline: core.Pipeline) -> None:
    if pipeline.channels:
        library.exr_decoding_destroy(context, pipeline)
    library.exr_finish(context)


class CoreDecoder:
    def __init__(self, library: ctypes.CDLL, context: ctypes.c_void_p, index: int, part: Part, tiles: Tiles | None):
        self._library = library
        self._context = context
        self._index = index
        self._part = part
        self._tiles = tiles
        self._pitch = part.row_bytes()
        self._layout = row_planes(part, memoryview(b""), 0, self._pitch)
        self._chunk = core.Chunk()
        self._pipeline = core.Pipeline(ctypes.sizeof(core.Pipeline))
        closing = weakref.finalize(self, _close, library, context, self._pipeline)
        closing.atexit = False  # another thread may still be decoding

    def _find_chunk(self, area: Window) -> int:
        library = self._library
        if self._tiles is None:
            y = self._part.data.y + area.y
            return int(library.exr_read_scanline_chunk_info(self._context, self._index, y, self._chunk))
        place = (area.x // self._tiles.width, area.y // self._tiles.height)
        top_level = (0, 0)
        return int(library.exr_read_tile_chunk_info(self._context, self._index, *place, *top_level, self._chunk))

    def _aim_channels(self, area: Window, row_address: int) -> None:
        """The library reads the header for itself, and must write no more than we have made room for."""
        if self._pipeline.channel_count != len(self._layout):
            raise damaged_at(area.y)
        for number, (name, plane) in enumerate(self._layout.items()):
            channel = self._pipeline.channels[number]
            found = (channel.name, channel.width, channel.height, channel.sample_bytes)
            if found != (encode_name(name), area.width, area.height, plane.step):
                raise damaged_at(area.y)
            channel.step = plane.step
            channel.pitch = plane.pitch
            channel.target = row_address + plane.offset + area.x * plane.step

    def _decode_chunk(self, area: Window, row_address: int) -> None:
        library = self._library
        part = (self._context, self._index)
        _check(self._find_chunk(area), area.y)
        prepare = library.exr_decoding_update if self._pipeline.channels else library.exr_decoding_initialize
        _check(prepare(*part, self._chunk, self._pipeline), area.y)
        self._aim_channels(area, row_address)
        _check(library.exr_decoding_choose_default_routines(*part, self._pipeline), area.y)
        _check(library.exr_decoding_run(*part, self._pipeline), area.y)

    def decode(self, top: int, target: memoryview) -> None:
        address = ctypes.addressof(ctypes.c_char.from_buffer(target))
        bottom = top + len(target) // self._pitch
        width = self._part.data.width
        chunk_width = self._tiles.width if self._tiles else width
        for y in range(top, bottom, self._part.chunk_rows):
            for x in range(0, width, chunk_width):
                area = Window(x, y, min(chunk_width, width - x), min(self._part.chunk_rows, bottom - y))
                self._decode_chunk(area, address + (y - top) * self._pitch)


def open_decoder(file: SourceFile, index: int, part: Part, tiles: Tiles | None) -> CoreDecoder | None:
    """None if the interface is not there, or will not open this file."""
    library = core.load_core()
    if library is None:
        return None
    context = ctypes.c_void_p()
    if library.exr_start_read(context, b"/dev/fd/%d" % file.descriptor, core.Settings()) != core.SUCCESS:
        return None
    return CoreDecoder(library, context, index, part, tiles)
