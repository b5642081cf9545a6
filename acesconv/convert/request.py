"""A request holds everything that a conversion of frames can be asked. `acesconv.options` makes one."""

from fractions import Fraction
from typing import Annotated, Literal, NamedTuple

from acesconv.colour.ops import Triple
from acesconv.formats.frame import Depth
from acesconv.image.alpha import AlphaMode
from acesconv.image.codes import CodeRange
from acesconv.image.geometry.reformat import Reformat
from acesconv.image.header_edits import HeaderEdits
from acesconv.image.identify import Family
from acesconv.image.overlays import Overlays
from acesconv.media.outputs import Chunk, StartFrame
from acesconv.media.pinned import Pinned
from acesconv.media.ranges import FrameRange
from acesconv.pipeline.encodings.catalogue import Settings

# This marks a field that can be set while a passthrough still copies every sample's colour as it is stored.
_KEEPS_PIXELS = "keeps pixels"


class Pull(NamedTuple):
    """A pull asks for these as well. Other conversions have no edit."""

    edit: str = ""
    edit_rate: Fraction | None = None
    handles: tuple[int, int] = (0, 0)
    events: FrameRange | None = None
    sidecars: tuple[str, ...] = ()
    report: str | None = None


class Request(NamedTuple):
    sources: Annotated[tuple[str, ...], _KEEPS_PIXELS]
    destination: Annotated[str, _KEEPS_PIXELS]
    target: Annotated[str | None, _KEEPS_PIXELS] = "aces"  # None keeps each source's encoding.
    source_encoding: Annotated[str | None, _KEEPS_PIXELS] = None
    family: Family | None = None  # The source's depth picks the member.
    stages: tuple[str, ...] = ()
    settings: Annotated[Settings, _KEEPS_PIXELS] = Settings()
    bits: Annotated[Depth | None, _KEEPS_PIXELS] = None
    format: Annotated[str | None, _KEEPS_PIXELS] = None
    compression: Annotated[str | None, _KEEPS_PIXELS] = None
    codec: Annotated[str | None, _KEEPS_PIXELS] = None
    gop: Annotated[int | None, _KEEPS_PIXELS] = None
    missing: Annotated[Literal["fail", "hold", "black"] | None, _KEEPS_PIXELS] = None  # None acts as fail.
    audio: Annotated[str | None, _KEEPS_PIXELS] = None  # It is a path or "none". None takes a source movie's own.
    slate: Annotated[tuple[tuple[str, str], ...], _KEEPS_PIXELS] = ()  # Each field has a label and a text.
    join: Annotated[bool, _KEEPS_PIXELS] = False
    source_range: Annotated[CodeRange | None, _KEEPS_PIXELS] = None
    ycbcr: Annotated[str | None, _KEEPS_PIXELS] = None
    output_range: CodeRange | None = None
    frames: Annotated[str | None, _KEEPS_PIXELS] = None
    recursive: Annotated[bool, _KEEPS_PIXELS] = False
    start_frame: Annotated[StartFrame | None, _KEEPS_PIXELS] = None
    chunk: Annotated[Chunk | None, _KEEPS_PIXELS] = None
    overwrite: Annotated[bool, _KEEPS_PIXELS] = False
    resume: Annotated[bool, _KEEPS_PIXELS] = False
    sync: Annotated[bool, _KEEPS_PIXELS] = False
    layers: Literal["all", "main"] = "all"
    layer: Annotated[tuple[str, ...], _KEEPS_PIXELS] = ()
    main_layer: Annotated[str | None, _KEEPS_PIXELS] = None
    data_layers: Annotated[tuple[str, ...], _KEEPS_PIXELS] = ()
    colour_layers: Annotated[tuple[str, ...], _KEEPS_PIXELS] = ()
    alpha: AlphaMode = "auto"
    background: Triple | None = None  # It is in the output's encoding.
    nonfinite: Literal["fix", "fail"] = "fix"
    reformat: Annotated[Reformat, _KEEPS_PIXELS] = Reformat()
    overlays: Overlays = Overlays()
    header: Annotated[HeaderEdits, _KEEPS_PIXELS] = HeaderEdits()
    threads: Annotated[int | None, _KEEPS_PIXELS] = None
    amf: str | None = None
    write_amf: Annotated[str | None, _KEEPS_PIXELS] = None
    pull: Annotated[Pull, _KEEPS_PIXELS] = Pull()
    pinned: Annotated[Pinned | None, _KEEPS_PIXELS] = None  # A farm job's frames stand for `sources` and `frames`.

    @property
    def keeps_alpha(self) -> bool:
        """A picture that is laid over a background is opaque."""
        return self.alpha != "drop" and not self.background

    @property
    def may_replace(self) -> bool:
        return self.overwrite or self.resume


# Setting one of these fields changes pixels. A field is among them unless it is marked otherwise.
PIXEL_FIELDS = {
    name for name, hint in Request.__annotations__.items() if _KEEPS_PIXELS not in getattr(hint, "__metadata__", ())
}
