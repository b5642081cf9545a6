"""Decodes chunks of any compression with OpenEXRCore, the OpenEXR library's C interface, straight into our rows.

The OpenEXR package exports them. Its Python interface reads only whole frames, and prints its errors.
"""

import ctypes
import functools
import importlib.util
import os
import weakref
from ctypes import POINTER, c_char_p, c_int, c_int8, c_int16, c_int32, c_size_t, c_uint8, c_uint16, c_void_p

from acesconv.errors import raise_if_shortage
from acesconv.files import platform
from acesconv.formats.attributes import encode_name
from acesconv.formats.exr.header import Tiles
from acesconv.formats.exr.scanlines import damaged_at, row_planes
from acesconv.formats.frame import Part, Window
from acesconv.formats.source_file import SourceFile

SUCCESS = 0
OUT_OF_MEMORY = 1
_KNOWN_MAJOR_VERSION = 3
_OLDEST_MINOR_VERSION = 3  # the first whose pipeline starts with its own size

_ErrorHandler = ctypes.CFUNCTYPE(None, c_void_p, c_int, c_char_p)
_STAY_SILENT = _ErrorHandler(lambda context, code, message: None)

_TRIAL_BYTES = 128 << 20


class ContextInitialiser(ctypes.Structure):
    """exr_context_initializer_t, in its first version. Zeros choose the defaults."""

    _fields_ = (
        ("size", c_size_t),
        ("error_handler", _ErrorHandler),
        ("memory_and_stream_hooks", c_void_p * 7),
        ("size_limits", c_int * 4),
    )

    def __init__(self) -> None:
        super().__init__(ctypes.sizeof(self), _STAY_SILENT)


class ChunkInfo(ctypes.Structure):
    """Room for an exr_chunk_info_t, which only the library reads."""

    _fields_ = (("private", c_size_t * 64),)


class CodingChannel(ctypes.Structure):
    """exr_coding_channel_info_t. The library fills it for each chunk, but for the last three fields."""

    _fields_ = (
        ("name", c_char_p),
        ("height", c_int32),
        ("width", c_int32),
        ("sampling", c_int32 * 2),
        ("perceptually_linear", c_uint8),
        ("stored_bytes", c_int8),
        ("stored_type", c_uint16),
        ("sample_bytes", c_int16),
        ("sample_type", c_uint16),
        ("step", c_int32),
        ("pitch", c_int32),
        ("target", c_void_p),
    )


class Pipeline(ctypes.Structure):
    """The start of an exr_decode_pipeline_t, and ample room for the rest, which differs between versions."""

    _fields_ = (
        ("size", c_size_t),
        ("channels", POINTER(CodingChannel)),
        ("channel_count", c_int16),
        ("private", c_size_t * 1024),
    )


_ARGUMENTS = {
    "exr_get_library_version": (POINTER(c_int), POINTER(c_int), POINTER(c_int), POINTER(c_char_p)),
    "exr_start_read": (POINTER(c_void_p), c_char_p, POINTER(ContextInitialiser)),
    "exr_finish": (POINTER(c_void_p),),
    "exr_read_scanline_chunk_info": (c_void_p, c_int, c_int, POINTER(ChunkInfo)),
    "exr_read_tile_chunk_info": (c_void_p, c_int, c_int, c_int, c_int, c_int, POINTER(ChunkInfo)),
    "exr_decoding_initialize": (c_void_p, c_int, POINTER(ChunkInfo), POINTER(Pipeline)),
    "exr_decoding_update": (c_void_p, c_int, POINTER(ChunkInfo), POINTER(Pipeline)),
    "exr_decoding_choose_default_routines": (c_void_p, c_int, POINTER(Pipeline)),
    "exr_decoding_run": (c_void_p, c_int, POINTER(Pipeline)),
    "exr_decoding_destroy": (c_void_p, POINTER(Pipeline)),
}


@functools.cache
def load_core() -> ctypes.CDLL | None:
    """Returns None if this build of the package hides the interface, or its version may have changed it."""
    package = importlib.util.find_spec("OpenEXR")  # importing it would load numpy
    if package is None or package.origin is None:
        return None
    try:
        library = ctypes.CDLL(package.origin)
        for name, arguments in _ARGUMENTS.items():
            getattr(library, name).argtypes = arguments
    except (OSError, AttributeError) as error:
        raise_if_shortage(error)
        return None
    major, minor = c_int(), c_int()
    library.exr_get_library_version(major, minor, c_int(), c_char_p())
    if major.value != _KNOWN_MAJOR_VERSION or minor.value < _OLDEST_MINOR_VERSION:
        return None
    return library


def _check(result: int, row: int) -> None:
    if result == OUT_OF_MEMORY:
        bytes(_TRIAL_BYTES)  # The library also gives this code for damaged chunks. A real lack raises MemoryError.
    if result != SUCCESS:
        raise damaged_at(row)


def _close(library: ctypes.CDLL, context: ctypes.c_void_p, pipeline: Pipeline) -> None:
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
        self._chunk = ChunkInfo()
        self._pipeline = Pipeline(ctypes.sizeof(Pipeline))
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
    """Returns None if the interface is not there, or will not open this file."""
    library = load_core()
    if library is None:
        return None
    context = ctypes.c_void_p()
    path = platform.path_to_open_file(file.path, file.descriptor)
    if library.exr_start_read(context, os.fsencode(path), ContextInitialiser()) != SUCCESS:
        return None
    return CoreDecoder(library, context, index, part, tiles)
