"""Gathers the facts that `info` prints about a file or a sequence."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from acesconv.check.header import Outline, outline_of, tagging_of
from acesconv.check.statistics import light_facts
from acesconv.engine.threads import allowed_threads
from acesconv.errors import FrameError, failure_message
from acesconv.formats.attributes import numbers_of
from acesconv.formats.frame import Frame
from acesconv.formats.timecode import timecode_text
from acesconv.image.identify import neutral_in
from acesconv.image.layers import measuring_notes
from acesconv.image.tags import attributes_of, candidates, disagreement
from acesconv.media.clip import Clip, SourceFrame
from acesconv.media.finding import find_clips
from acesconv.media.ranges import format_spans
from acesconv.notes import Note
from acesconv.pipeline.encodings.catalogue import Settings
from acesconv.pipeline.route import Route


def _encoding_facts(outline: Outline, route: Route) -> dict[str, Any]:
    frame = outline.frame
    attributes = attributes_of(frame, outline.part_index)
    tagging = tagging_of(outline, route.catalogue)
    evidence = tagging.evidence
    hints = tagging.hints
    other_tags = [hint.reason for hint in hints]
    if neutral := neutral_in(attributes):
        other_tags.append(str(neutral))
    if frame.stated_range == "legal":
        other_tags.append("legal range")
    encoding = tagging.encoding
    return {
        "encoding": encoding.name if encoding else None,
        "assumed_encoding": route.source.name if route.source else None,
        "evidence": [each.reason for each in evidence],
        "other_tags": other_tags,
        "conflict": disagreement(evidence),
        "candidates": [] if encoding or not outline.main else candidates(frame, outline.depth, hints),
    }


def _header_facts(outline: Outline, route: Route) -> dict[str, Any]:
    frame = outline.frame
    part = outline.part
    (aspect,) = numbers_of(part.attributes, "pixelAspectRatio", "float") or [1.0]
    return {
        "format": frame.format.name,
        "storage": frame.storage,
        "compression": frame.compression,
        "width": part.display.width,
        "height": part.display.height,
        "display_window": part.display._asdict(),
        "data_window": part.data._asdict(),
        "pixel_aspect": aspect if math.isfinite(aspect) else None,
        "depth": frame.coded_depth or outline.depth,
        "layers": [
            {
                "name": layer.label,
                "class": "colour" if layer.colour else "data",
                "channels": {
                    name: frame.coded_depth or frame.parts[layer.part].channels[name] for name in layer.channels
                },
                "description": layer.describe(),
            }
            for layer in outline.layers
        ],
        **_encoding_facts(outline, route),
    }


def _note_facts(notes: list[Note]) -> dict[str, Any]:
    return {"notes": notes, "note_codes": [note.code for note in notes]}


def _last_timecode(last: SourceFrame) -> str | None:
    with suppress(FrameError, OSError), last.open(any_storage=True) as frame:
        return timecode_text(outline_of(frame).part.attributes)
    return None


def _movie_facts(clip: Clip, frame: Frame) -> dict[str, Any]:
    """A track counts every frame, where a frame's header may not."""
    start = clip.start_timecode
    return {
        "source": str(clip),
        "codec": frame.compression,
        "last_timecode": str(start + (clip.count - 1)) if start else None,
        **_note_facts([*clip.notes, *(note.about(str(clip)) for note in frame.notes)]),
    }


def describe(clip: Clip, route: Route, stats: bool, threads: int) -> dict[str, Any]:
    """Describes a sequence. The header facts are those of the first frame that opens."""
    present = [frame for frame in clip.frames if frame.present]
    absent = [span.numbers for span in clip.spans if not span.present]
    facts: dict[str, Any] = {
        "source": str(clip) if len(clip.frames) > 1 else present[0].label,
        "frames": len(present),
        "range": format_spans((frame.numbers for frame in present), None) or None,
        "gaps": format_spans(clip.gaps() or absent, None) or None,
        "error": None,
        **_note_facts(clip.notes),
    }
    for source in present:
        try:
            with source.open(any_storage=True) as frame:
                outline = outline_of(frame)
                facts |= _header_facts(outline, route)
            facts["timecode"] = str(clip.start_timecode) if clip.start_timecode else None
            facts["frame_rate"] = float(clip.rate) if clip.rate else None
            facts["last_timecode"] = _last_timecode(present[-1])
            facts["reel"] = clip.reel or None
            if not clip.own_file(source):
                facts |= _movie_facts(clip, frame)
            if stats:
                facts |= light_facts(present, route, threads)
                notes = measuring_notes(outline.layers, outline.main) if outline.main else []
                facts |= _note_facts([*clip.notes, *(note.about(source.label) for note in notes)])
            return facts
        except (FrameError, OSError) as error:
            facts["error"] = facts["error"] or failure_message(source.label, error)
    return facts


def run_info(
    sources: tuple[str, ...],
    recursive: bool,
    stats: bool,
    source_encoding: str | None,
    ocio: str | None,
    threads: int | None,
    found: Callable[[dict[str, Any]], None] | None = None,
) -> list[dict[str, Any]]:
    """Takes the values of the command's options, and prints nothing. `found` is told of each sequence in turn."""
    route = Route(source_encoding, "acescg", (), Settings(ocio=ocio))
    described = []
    for clip in find_clips(sources, recursive=recursive):
        described.append(describe(clip, route, stats, threads or allowed_threads()))
        if found:
            found(described[-1])
    return described
