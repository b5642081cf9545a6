"""A plate is the run of one clip that a cut uses, with its handles. This module makes an edit's plates."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from acesconv.editorial.cuts import Cut, cuts_of
from acesconv.editorial.event import Event
from acesconv.editorial.matching import Footage, Match
from acesconv.editorial.reading import read_edit
from acesconv.editorial.timing import EditTiming, TimedClip
from acesconv.errors import FrameError, RequestError
from acesconv.media.clip import Clip, PlateFacts, Span
from acesconv.media.ranges import FrameRange, format_spans
from acesconv.media.selection import Selection
from acesconv.media.tokens import as_file_name
from acesconv.notes import Note
from acesconv.timecode import nominal_rate, rate_label

_LONGEST_SHOT = 80  # It leaves room in a name for the number that tells two shots apart.


class Handles(NamedTuple):
    head: int
    tail: int


@dataclass(eq=False)
class PulledEvent:
    """This is a cut, with its plate or with the reason why it has none."""

    cut: Cut
    shot: str
    match: Match | None = None
    plate: Clip | None = None
    handles: Handles | None = None  # These are the ones that its clip could give.
    error: str | None = None
    warnings: list[Note] = field(default_factory=list)

    @property
    def label(self) -> str:
        return f"event {self.cut.event.number or '?'} ({self.shot})"

    def fail(self, cause: object) -> None:
        self.plate, self.error = None, self.error or f"{self.label}: {cause}"

    def warn(self, note: Note) -> None:
        self.warnings.append(note.about(self.label))


def _named(cuts: list[Cut], by_event: bool) -> Iterator[PulledEvent]:
    """A later shot that would be written over an earlier one gains its event's number, whichever are pulled."""
    taken: Counter[tuple[str, str]] = Counter()

    def is_taken(shot: str, cut: Cut) -> int:
        key = (as_file_name(shot).casefold(), cut.event.number if by_event else "")
        taken[key] += 1
        return taken[key] - 1

    repeats = [is_taken(cut.shot, cut) for cut in cuts]
    for cut, is_repeat in zip(cuts, repeats, strict=True):
        pulled = PulledEvent(cut, cut.shot)
        if is_repeat:
            short = cut.shot.encode(errors="replace")[:_LONGEST_SHOT].decode(errors="ignore")
            pulled.shot = f"{short}_{cut.event.number}"
            while earlier := is_taken(pulled.shot, cut):
                pulled.shot = f"{short}_{cut.event.number}_{earlier + 1}"
            pulled.warn(Note("repeated-shot", f"an earlier event is {cut.shot!r} too, so this one has its number."))
        yield pulled


def _with_handles(match: Match, asked: Handles) -> Handles:
    """A handle ends where the clip does, or at a frame that is missing."""
    present = FrameRange(span.numbers for span in match.timed.clip.spans if span.present).spans
    first, last = match.used[0], match.used[-1]
    head = next((first - run.start for run in present if first in run), 0)
    tail = next((run[-1] - last for run in present if last in run), 0)
    return Handles(min(head, asked.head), min(tail, asked.tail))


def _only(clip: Clip, numbers: FrameRange) -> Clip:
    """Returns the clip with just these frames. Those that it lacks are listed as absent, and so will fail."""
    spans = []
    for wanted in numbers.spans:
        next_number = wanted.start
        for span in clip.spans:
            start, stop = max(span.numbers.start, wanted.start), min(span.numbers.stop, wanted.stop)
            if start < stop:
                spans += [Span(clip.pattern, range(next_number, start), False)] if next_number < start else []
                spans.append(span._replace(numbers=range(start, stop)))
                next_number = stop
        spans += [Span(clip.pattern, range(next_number, wanted.stop), False)] if next_number < wanted.stop else []
    return replace(clip, spans=spans if clip.spans else [], ordered=numbers, below="", notes=[])


def _facts(pulled: PulledEvent, timed: TimedClip, edit: str) -> PlateFacts:
    event, clip = pulled.cut.event, timed.clip
    grade = event.cdl and (*event.cdl.slope, *event.cdl.offset, *event.cdl.power, event.cdl.saturation)
    return PlateFacts(
        edit=edit,
        where=event.where,
        grade=grade,
        grade_error=event.error,
        reel=clip.reel or event.reel,
        rate=timed.counting.rate,
        first_timecode=None if timed.has_timecode else timed.since_midnight(0),
        drop_frame=timed.counting.drop_frame,
    )


class Puller:
    """A puller reads an edit, and makes the plates of its events from some clips."""

    def __init__(self, edit: str, wanted: FrameRange | None, named_by_event: bool) -> None:
        """`named_by_event` says that the outputs' names hold the events' numbers, so that shots may share a name."""
        self._edit = edit
        cuts, passed_over = cuts_of(read_edit(edit))

        def is_wanted(event: Event) -> bool:
            return wanted is None or (event.number.isdecimal() and int(event.number) in wanted)

        self.events = [each for each in _named(cuts, named_by_event) if is_wanted(each.cut.event)]
        self.passed_over = list(filter(is_wanted, passed_over))
        if wanted:
            self._refuse_absent(wanted)
        if not self.events:
            among = " among --events" if wanted else ""
            raise RequestError(f"{edit}: it has no picture event{among}. Black and sound are passed over.")

    def _refuse_absent(self, wanted: FrameRange) -> None:
        """A range may well span numbers that the edit skips, but each part of --events must name some event."""
        events = [*(each.cut.event for each in self.events), *self.passed_over]
        numbers = {int(event.number) for event in events}
        if absent := [span for span in wanted.spans if numbers.isdisjoint(span)]:
            raise RequestError(f"{self._edit}: it has no event {format_spans(absent)}. Correct --events.")

    def _timing(self, rate: Fraction | None) -> EditTiming:
        events = [each.cut.event for each in self.events]
        stated = {event.rate for event in events}
        drop_frame = any(event.source[0].drop_frame for event in events if event.source)
        return EditTiming(rate or (stated.pop() if len(stated) == 1 else None), drop_frame)

    def _refuse_unsettled_rate(self) -> None:
        """A speed and a transition are counted at the edit's rate, which clips of several rates do not settle."""
        rates = sorted({each.match.timed.counting.rate for each in self.events if each.match})
        for each in self.events if len(set(map(nominal_rate, rates))) > 1 else ():
            if not each.cut.event.rate and (each.cut.beyond or each.cut.event.speed):
                named = " and ".join(map(rate_label, rates))
                each.fail(f"its length depends on the edit's rate, and the clips have {named}. Give it with --fps.")

    def _make_plate(self, pulled: PulledEvent, match: Match, asked: Handles, frames: Selection | None) -> None:
        timed, event = match.timed, pulled.cut.event
        if timed.clip.repeats_a_number:
            raise FrameError(f"{timed.clip}: two of its files have the same number. Move one away.")
        pulled.handles = handles = _with_handles(match, asked)
        run = range(match.used.start - handles.head, match.used.stop + handles.tail)
        plate = _only(timed.clip, FrameRange([run]))
        for end in (plate.frame_at(0), plate.frame_at(plate.count - 1)):
            if misplaced := timed.misplaced(end):
                raise FrameError(f"{misplaced}. Split the sequence where its timecode breaks.")
        if frames:
            chosen = frames.of(plate)
            if not (numbers := [range(number, number + 1) for number in run if number in chosen]):
                raise FrameError(f"--frames names none of its frames, which are {format_spans([run])} of {plate}.")
            plate = _only(timed.clip, FrameRange(numbers))
        plate.plate = _facts(pulled, timed, self._edit)
        plate.tokens = {"name": timed.clip.name, "reel": plate.plate.reel, "shot": pulled.shot, "event": event.number}
        pulled.plate = plate
        if handles != asked:
            has = f"{handles.head} of {asked.head} at the head and {handles.tail} of {asked.tail} at the tail"
            pulled.warn(Note("short-handles", f"its handles are short: {timed.clip} has {has}."))
        if match.is_either_way:
            first, last = (timed.counting.timecode(timed.since_midnight(match.used[end])) for end in (0, -1))
            text = f"editors write a reverse in two ways, and it is taken to play from {last} back to {first}."
            pulled.warn(Note("assumed-reverse", f"{text} Check it against the cut."))

    def pull_from(self, clips: list[Clip], rate: Fraction | None, handles: Handles, frames: str | None) -> None:
        """Gives each event its plate or its error. `rate` is the edit's, if the user gave it."""
        selection = Selection(frames) if frames is not None else None
        footage = Footage(clips, rate, self._timing(rate))
        for each in self.events:
            try:
                each.match = footage.find(each.cut)
                self._make_plate(each, each.match, handles, selection)
            except (FrameError, RequestError) as error:
                each.fail(error)
        if rate is None:
            self._refuse_unsettled_rate()
