"""Everything that a conversion of frames can be asked."""

from typing import Literal, NamedTuple

from acesconv.formats.frame import Depth
from acesconv.image.alpha import AlphaMode
from acesconv.image.codes import CodeRange
from acesconv.image.geometry.reformat import Reformat
from acesconv.image.header_edits import HeaderEdits
from acesconv.image.identify import Family
from acesconv.image.overlays import Overlays
from acesconv.media.outputs import Chunk
from acesconv.media.pinned import Pinned
from acesconv.pipeline.encodings.catalogue import Settings


class Request(NamedTuple):
    sources: tuple[str, ...]
    destination: str
    target: str | None = "aces"  # None keeps each source's encoding
    source_encoding: str | None = None
    family: Family | None = None  # the source's depth picks the member
    stages: tuple[str, ...] = ()
    settings: Settings = Settings()
    bits: Depth | None = None
    format: str | None = None
    container: str | None = None  # --format, where that names a movie's
    compression: str | None = None
    codec: str | None = None
    missing: Literal["fail", "hold", "black"] | None = None  # not asked is as fail
    source_range: CodeRange | None = None
    output_range: CodeRange | None = None
    frames: str | None = None
    recursive: bool = False
    start_frame: int | None = None
    chunk: Chunk | None = None
    overwrite: bool = False
    resume: bool = False
    sync: bool = False
    layers: Literal["all", "main"] = "all"
    main_layer: str | None = None
    data_layers: tuple[str, ...] = ()
    colour_layers: tuple[str, ...] = ()
    alpha: AlphaMode = "auto"
    nonfinite: Literal["fix", "fail"] = "fix"
    reformat: Reformat = Reformat()
    overlays: Overlays = Overlays()
    header: HeaderEdits = HeaderEdits()
    threads: int | None = None
    amf: str | None = None
    write_amf: str | None = None
    pinned: Pinned | None = None  # a farm job's frames, which then stand for `sources` and `frames`

    @property
    def may_replace(self) -> bool:
        return self.overwrite or self.resume
