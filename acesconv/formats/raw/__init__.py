"""Raw stills: DNG and the camera makers' own formats."""

import re
from collections.abc import Callable

from acesconv.formats.format import Format, deferred
from acesconv.formats.frame import Frame
from acesconv.formats.source_file import SourceFile

RAW = Format(
    "raw",
    "camera raw",
    extensions=(
        *(".dng", ".3fr", ".arw", ".cr2", ".cr3", ".crw", ".dcr", ".erf", ".fff", ".iiq", ".k25", ".kdc", ".mef"),
        *(".mos", ".mrw", ".nef", ".nrw", ".orf", ".pef", ".raf", ".rw2", ".rwl", ".sr2", ".srf", ".srw", ".x3f"),
    ),
    written_as=".exr",
    is_raw=True,
)
open_raw: Callable[[SourceFile], Frame] = deferred("acesconv.formats.raw.reader", "open_raw")

# These are CR2, CR3, CRW, ORF, RW2, RAF, X3F and MRW.
_SIGNATURES = rb"II\*\0....CR|....ftypcrx |II....HEAPCCDR|IIR[OS]|MMOR|IIU\0|FUJIFILM|FOVb|\0MRM"


def names_raw(path: str) -> bool:
    return path.lower().endswith(RAW.extensions)


def is_raw(file: SourceFile) -> bool:
    """Most raw files are laid out as TIFF, and many have nothing but their name to tell them by."""
    return names_raw(file.path) or re.match(_SIGNATURES, file.read(0, 16), re.DOTALL) is not None
