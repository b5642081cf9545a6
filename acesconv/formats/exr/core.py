"""The few types and functions of OpenEXRCore, the OpenEXR library's C interface, that decoding a chunk needs.

The OpenEXR package exports them. Its Python interface reads only whole frames, and prints its errors.
"""

import ctypes
import functools
import importlib.util
from ctypes import POINTER, c_char_p, c_int, c_int8, c_int16, c_int32, c_size_t, c_uint8, c_uint16, c_void_p

from acesconv.errors import raise_if_shortage

SUCCESS = 0
OUT_OF_MEMORY = 1
_KNOWN_MAJOR_VERSION = 3
_OLDEST_MINOR_VERSION = 3  # the first whose pipeline starts with its own size

_ErrorHandler = ctypes.CFUNCTYPE(None, c_void_p, c_int, c_char_p)
_STAY_SILENT = _ErrorHandler(lambda context, code, message: None)


class Settings(ctypes.Structure):
    """exr_context_initializer_t, in its first version. Zeros choose the defaults."""

    _fields_ = (
        ("size", c_size_t),
        ("error_handler", _ErrorHandler),
        ("memory_and_stream_hooks", c_void_p * 7),
        ("size_limits", c_int * 4),
    )

    def __init__(self) -> None:
        super().__init__(ctypes.sizeof(self), _STAY_SILENT)


class Chunk(ctypes.Structure):
    """Room for an exr_chunk_info_t, which only the library reads."""

    _fields_ = (("private", c_size_t * 64),)


class Channel(ctypes.Structure):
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
        ("channels", POINTER(Channel)),
        ("channel_count", c_int16),
        ("private", c_size_t * 1024),
    )


_ARGUMENTS = {
    "exr_get_library_version": (POINTER(c_int), POINTER(c_int), POINTER(c_int), POINTER(c_char_p)),
    "exr_start_read": (POINTER(c_void_p), c_char_p, POINTER(Settings)),
    "exr_finish": (POINTER(c_void_p),),
    "exr_read_scanline_chunk_info": (c_void_p, c_int, c_int, POINTER(Chunk)),
    "exr_read_tile_chunk_info": (c_void_p, c_int, c_int, c_int, c_int, c_int, POINTER(Chunk)),
    "exr_decoding_initialize": (c_void_p, c_int, POINTER(Chunk), POINTER(Pipeline)),
    "exr_decoding_update": (c_void_p, c_int, POINTER(Chunk), POINTER(Pipeline)),
    "exr_decoding_choose_default_routines": (c_void_p, c_int, POINTER(Pipeline)),
    "exr_decoding_run": (c_void_p, c_int, POINTER(Pipeline)),
    "exr_decoding_destroy": (c_void_p, POINTER(Pipeline)),
}


@functools.cache
def load_core() -> ctypes.CDLL | None:
    """None if this build of the package hides the interface, or is of a version that may have changed it."""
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
