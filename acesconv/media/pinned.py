"""A farm job pins its clips and environment, so that its tasks do what was planned whatever they find later."""

import json
import re
from dataclasses import astuple
from fractions import Fraction
from typing import Any, NamedTuple

from acesconv.errors import RequestError
from acesconv.files.guard import note_inputs
from acesconv.media.clip import Clip, PlateFacts, Span
from acesconv.media.finding import clip_of
from acesconv.media.numbering import Pattern
from acesconv.media.ranges import MAX_FRAMES, FrameRange
from acesconv.tables.text import read_text

_FORMAT = "acesconv pinned frames"
_VERSION = 1
_VERSION_WITH_PLATES = 2  # Only a pull's job has it, so that older workers can still run any other.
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


def _plate_entry(clip: Clip) -> list[Any]:
    assert clip.plate
    facts = [str(each) if isinstance(each, Fraction) else each for each in astuple(clip.plate)]
    return [list(clip.tokens.items()), *facts]


def _restore_plate(clip: Clip, entry: list[Any]) -> None:
    tokens, edit, where, grade, grade_error, reel, rate, first_timecode, drop_frame = entry
    clip.tokens = {str(name): str(value) for name, value in tokens}
    if (
        "shot" not in clip.tokens
        or not re.fullmatch("[1-9][0-9]*(/[1-9][0-9]*)?", rate)
        or (grade and len(grade) != 10)
    ):
        raise ValueError
    clip.plate = PlateFacts(
        edit=str(edit),
        where=str(where),
        grade=tuple(map(float, grade)) if grade else None,
        grade_error=grade_error and str(grade_error),
        reel=str(reel),
        rate=Fraction(rate),
        first_timecode=None if first_timecode is None else int(first_timecode),
        drop_frame=bool(drop_frame),
    )


def _one_line(value: object) -> str:
    """The line is ASCII and has no braces, which a job template would take for an expression."""
    return json.dumps(value, separators=(",", ":")).replace("{", "\\u007b").replace("}", "\\u007d")


def pinned_text(pinned: Pinned) -> str:
    """The text is JSON, with a line for each clip."""
    clips = ",\n".join(_one_line(_clip_entry(each)) for each in pinned.clips)
    environment, receipts = _one_line(list(pinned.environment.items())), _one_line(pinned.receipts)
    settings = f'"environment":{environment},"receipts":{receipts},"resume":{_one_line(pinned.resume_was_typed)}'
    plates = ",\n".join(_one_line(_plate_entry(each)) for each in pinned.clips if each.plate)
    if plates:
        settings += f',"plates":[\n{plates}\n]'
    return f'{{"{_FORMAT}":{_VERSION_WITH_PLATES if plates else _VERSION},{settings},"sequences":[\n{clips}\n]}}'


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
        if content[_FORMAT] not in (_VERSION, _VERSION_WITH_PLATES):
            raise RequestError(f"{path}: a later acesconv wrote this job. Use the same version on the workers.")
        clips = [_clip(*entry) for entry in content["sequences"]]
        if content[_FORMAT] == _VERSION_WITH_PLATES:
            for clip, entry in zip(clips, content["plates"], strict=True):
                _restore_plate(clip, entry)
        environment = {str(name): None if value is None else str(value) for name, value in content["environment"]}
        receipts = content["receipts"] and str(content["receipts"])
        if not clips:
            raise ValueError
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        raise RequestError(f"{path}: not the pinned frames of a farm job. Write the job again.") from None
    for clip in clips:
        note_inputs(clip.files())
    return Pinned(clips, environment, receipts, resume_was_typed=content.get("resume") is True)
