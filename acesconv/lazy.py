"""The doors to the libraries that take longer to load than a frame takes to convert. Each opens on first use."""

import importlib
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any


class LazyModule:
    """Stands for a module, and imports it when one of its names is first wanted."""

    def __init__(self, name: str, prepare: Callable[[Any], None] | None = None) -> None:
        self._name = name
        self._prepare = prepare
        self._loading = threading.Lock()

    def __getattr__(self, attribute: str) -> Any:
        module = importlib.import_module(self._name)
        with self._loading:
            if self._prepare:
                self._prepare(module)
                self._prepare = None
        value = getattr(module, attribute)
        setattr(self, attribute, value)  # so that later uses cost nothing
        return value


def _prepare_openimageio(library: Any) -> None:
    # Frames and strips already fill the threads that we are allowed, and our own limits guard memory.
    library.attribute("threads", 1)
    library.attribute("exr_threads", -1)
    library.attribute("limits:channels", 0)
    library.attribute("limits:imagesize_MB", 0)
    library.attribute("imageinput:strict", 1)


def _prepare_opencolorio(library: Any) -> None:
    library.SetLoggingLevel(library.LOGGING_LEVEL_NONE)


OpenImageIO: Any = LazyModule("OpenImageIO", _prepare_openimageio)
OpenEXR: Any = LazyModule("OpenEXR")
av: Any = LazyModule("av")  # PyAV, of the extra `movie`
ocio: Any = LazyModule("PyOpenColorIO", _prepare_opencolorio)

if TYPE_CHECKING:
    import tempfile as tempfile

    import numpy
    import tqdm as tqdm

    np = numpy
else:
    np = LazyModule("numpy")
    tqdm = LazyModule("tqdm")
    tempfile = LazyModule("tempfile")
