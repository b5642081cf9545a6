"""A farm job pins its clips and environment, so that its tasks do what was planned whatever they find later."""

import json
from typing import Any, NamedTuple

from acesconv.errors import RequestError
from acesconv.files.guard import note_inputs
from acesconv.media.clip import Clip, Span
from acesconv.media.finding import clip_of
from acesconv.media.numbering import Pattern
from acesconv.media.ranges import MAX_FRAMES, FrameRange
from acesconv.tables.text import read_text

_FORMAT = "acesconv pinned frames"
_VERSION = 1
_MAX_BYTES = 256 << 20


class Pinned(NamedTuple):
    clips: list[Clip]
    environment: dict[str, str | None]  # None is a variable that was not set
    receipts: str | None = None  # a folder in which each task that succeeds leaves a file
    resume_was_typed: bool = False  # every task resumes, but only the user's own --resume may replace any file


def _clip_entry(clip: Clip) -> list[Any]:
    spans = [
        [
            span.pattern.padding,
            span.pattern.tail,
            span.numbers.start,
            span.numbers.stop,
            span.numbers.step,
            span.present,
        ]
        for span in clip.spans
    ]
    pattern = clip.pattern
    return [pattern.folder, pattern.head, pattern.tail, pattern.padding, clip.below, spans]


def _one_line(value: object) -> str:
    """The line is ASCII and has no braces, which a job template would take for an expression."""
    return json.dumps(value, separators=(",", ":")).replace("{", "\\u007b").replace("}", "\\u007d")


def pinned_text(pinned: Pinned) -> str:
    """The text is JSON, with a line for each clip."""
    clips = ",\n".join(_one_line(_clip_entry(each)) for each in pinned.clips)
    environment, receipts = _one_line(list(pinned.environment.items())), _one_line(pinned.receipts)
    settings = f'"environment":{environment},"receipts":{receipts},"resume":{_one_line(pinned.resume_was_typed)}'
    return f'{{"{_FORMAT}":{_VERSION},{settings},"sequences":[\n{clips}\n]}}'


def _clip(folder: str, head: str, tail: str, padding: int | None, below: str, entries: list[list[Any]]) -> Clip:
    pattern = Pattern(str(folder), str(head), str(tail), padding and int(padding))
    spans = []
    for own_padding, own_tail, start, stop, step, present in entries:
        numbers = range(start, stop, step)
        if not 0 < len(numbers) <= MAX_FRAMES or step < 1 or not 0 < own_padding < 20:
            raise ValueError
        spans.append(Span(pattern._replace(padding=int(own_padding), tail=str(own_tail)), numbers, bool(present)))
    return clip_of(pattern, spans, FrameRange(span.numbers for span in spans), str(below))


def read_pinned(path: str) -> Pinned:
    text = read_text(path, _MAX_BYTES)
    try:
        content = json.loads(text)
        if content[_FORMAT] != _VERSION:
            raise RequestError(f"{path}: a later acesconv wrote this job. Use the same version on the workers.")
        clips = [_clip(*entry) for entry in content["sequences"]]
        environment = {str(name): None if value is None else str(value) for name, value in content["environment"]}
        receipts = content["receipts"] and str(content["receipts"])
        if not clips:
            raise ValueError
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        raise RequestError(f"{path}: not the pinned frames of a farm job. Write the job again.") from None
    for clip in clips:
        note_inputs(clip.files())
    return Pinned(clips, environment, receipts, resume_was_typed=content.get("resume") is True)
