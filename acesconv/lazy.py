"""Lazy imports of the libraries that take longer to load than a frame takes to convert."""

import importlib
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

from acesconv.errors import RequestError, ShortageError, raise_if_shortage, shortage_behind

_changing_settings = threading.RLock()
_half_loaded: list[ShortageError] = []  # why an import failed midway, after which no other import can be trusted
can_be_retried = ContextVar("can_be_retried", default=False)  # whether the work runs again, alone, after a shortage
_SPARE_HANDLES = 48
_LOAD_NUMPY = ("numpy", "OpenEXR", "simplejpeg")
_ROOM_FOR_NUMPY = 96 << 20


def _require_spare_handles() -> None:
    """An import cannot be tried twice, so it does not start while other threads might take the last handle."""
    with ExitStack() as stack:
        try:
            for _ in range(_SPARE_HANDLES):
                stack.enter_context(open(os.devnull, "rb", buffering=0))
        except OSError as error:
            raise_if_shortage(error)


def load(name: str) -> Any:
    """Imports a module. A shortage is raised as one, and never as a library that is missing or broken."""
    if name not in sys.modules and can_be_retried.get():
        _require_spare_handles()
    before = len(sys.modules)
    try:
        if name in _LOAD_NUMPY and "numpy" not in sys.modules:
            bytes(_ROOM_FOR_NUMPY)  # Its OpenBLAS would end the process, where this raises MemoryError.
        if not _half_loaded or name in sys.modules:
            return importlib.import_module(name)
    except Exception as error:
        if shortage := shortage_behind(error):
            if len(sys.modules) > before and not name.startswith("acesconv."):
                _half_loaded.append(shortage)
            raise shortage from None
        if not _half_loaded:
            raise
    raise _half_loaded[0]


def load_extra(name: str, extra: str, need: str) -> Any:
    """Imports the library that an extra installs. `need` says what wants it, as in "movies need PyAV"."""
    try:
        return load(name)
    except ImportError:
        raise RequestError(f"{need}. Install acesconv's {extra} extra, or `pip install {name}`.") from None


def load_pyav() -> Any:
    return load_extra("av", "movie", "movies need PyAV")


class LazyModule:
    """Stands for a module, and imports it when one of its names is first wanted."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        value = getattr(load(self._name), attribute)
        setattr(self, attribute, value)  # so that later uses cost nothing
        return value


_Undo = Callable[[], None]


class _LibraryWithSettings:
    """Stands for a library whose global settings we change before we use it."""

    def __init__(self, name: str, change: Callable[[Any], _Undo]) -> None:
        self._name = name
        self._change = change
        self._library: Any = None
        self._undo: _Undo | None = None

    def __getattr__(self, attribute: str) -> Any:
        if self._undo is None:
            self._library = load(self._name)
            self.apply_settings()
        return getattr(self._library, attribute)

    def apply_settings(self) -> None:
        with _changing_settings:
            if self._library is not None and self._undo is None:
                self._undo = self._change(self._library)

    def restore_settings(self) -> None:
        if self._undo is not None:
            self._undo()
            self._undo = None


# Frames and strips already fill the threads that we are allowed, and our own limits guard memory.
_OPENIMAGEIO_SETTINGS = {
    "threads": 1,
    "exr_threads": -1,
    "limits:channels": 0,
    "limits:imagesize_MB": 0,
    "imageinput:strict": 1,
}


def _set_openimageio(library: Any) -> _Undo:
    def set_all(settings: dict[str, int]) -> None:
        for name, value in settings.items():
            library.attribute(name, value)

    found = {name: library.get_int_attribute(name) for name in _OPENIMAGEIO_SETTINGS}
    set_all(_OPENIMAGEIO_SETTINGS)
    return lambda: set_all(found)


def _silence_opencolorio(library: Any) -> _Undo:
    found = library.GetLoggingLevel()
    library.SetLoggingLevel(library.LOGGING_LEVEL_NONE)
    return lambda: library.SetLoggingLevel(found)


OpenImageIO: Any = _LibraryWithSettings("OpenImageIO", _set_openimageio)
OpenEXR: Any = LazyModule("OpenEXR")
simplejpeg: Any = LazyModule("simplejpeg")
av: Any = LazyModule("av")  # PyAV, of the extra `movie`
ocio: Any = _LibraryWithSettings("PyOpenColorIO", _silence_opencolorio)
_borrowers = 0


@contextmanager
def borrowed_libraries() -> Iterator[None]:
    """Wraps a call from a program that may use the libraries itself. The last call to end restores their settings."""
    global _borrowers
    with _changing_settings:
        _borrowers += 1
        _half_loaded.clear()
        for library in (OpenImageIO, ocio):
            library.apply_settings()  # a config kept from an earlier call is used without a new lookup here
    try:
        yield
    finally:
        with _changing_settings:
            _borrowers -= 1
            if not _borrowers:
                for library in (OpenImageIO, ocio):
                    library.restore_settings()


if TYPE_CHECKING:
    import tempfile as tempfile

    import numpy
    import tqdm as tqdm

    np = numpy
else:
    np = LazyModule("numpy")
    tqdm = LazyModule("tqdm")
    tempfile = LazyModule("tempfile")
