"""Everything that a conversion of frames can be asked."""

from typing import NamedTuple

from acesconv.pipeline.catalogue import Settings


class Request(NamedTuple):
    sources: tuple[str, ...]
    destination: str
    target: str = "aces"
    source_encoding: str | None = None
    family: str | None = None  # adx or acesproxy: the source's depth picks the member
    stages: tuple[str, ...] = ()
    settings: Settings = Settings()
    bits: str | None = None
    format: str | None = None
    compression: str | None = None
    source_range: str | None = None
    output_range: str | None = None
    frames: str | None = None
    start_frame: int | None = None
    chunk: tuple[int, int] | None = None
    overwrite: bool = False
    resume: bool = False
    layers: str = "all"
    main_layer: str | None = None
    data_layers: tuple[str, ...] = ()
    colour_layers: tuple[str, ...] = ()
    alpha: str = "auto"
    nonfinite: str = "fix"
    threads: int | None = None
    amf: str | None = None
    write_amf: str | None = None
