"""Exact, fast conversion to and from ACES. The names in `__all__` are the Python API; all else is private."""

import importlib
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from acesconv.api import (
        AcesconvError,
        AcesconvWarning,
        Affine,
        CheckOptions,
        Clamp,
        ConvertOptions,
        Curve,
        DiffOptions,
        FrameError,
        FrameResult,
        Function,
        InfoOptions,
        Op,
        PullOptions,
        RequestError,
        Stage,
        StageContext,
        check_frames,
        convert_array,
        convert_frames,
        diff_frames,
        info,
        pull,
    )

__all__ = [
    "AcesconvError",
    "AcesconvWarning",
    "Affine",
    "CheckOptions",
    "Clamp",
    "ConvertOptions",
    "Curve",
    "DiffOptions",
    "FrameError",
    "FrameResult",
    "Function",
    "InfoOptions",
    "Op",
    "PullOptions",
    "RequestError",
    "Stage",
    "StageContext",
    "check_frames",
    "convert_array",
    "convert_frames",
    "diff_frames",
    "info",
    "pull",
]


def __getattr__(name: str) -> object:
    # On first use, so that the command line does not wait for numpy.
    if name in __all__:
        return getattr(importlib.import_module("acesconv.api"), name)
    raise AttributeError(f"module 'acesconv' has no attribute {name!r}")
