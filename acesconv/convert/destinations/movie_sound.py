"""This module finds each shot's sound, places it against the picture and cuts it to the frames that are taken."""

from __future__ import annotations

import os
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, nullcontext
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

import xxhash

from acesconv.arrays import Floats
from acesconv.convert.destinations.movie_survey import Shot
from acesconv.convert.request import Request
from acesconv.errors import FrameError, RequestError
from acesconv.formats.movie.header import MovieHeader
from acesconv.formats.movie.sound import Sound, SoundForm, SoundReader, sound_in
from acesconv.formats.movie.sound_track import AAC, sample_at, track_form
from acesconv.lazy import np
from acesconv.media.ranges import runs_of
from acesconv.media.tokens import differs_by_clip, fill_path
from acesconv.notes import Note
from acesconv.timecode import Timecode, nominal_rate, rate_label

NO_SOUND = "none"
_FRAMES_A_BLOCK = 12


class SoundCut(NamedTuple):
    """A cut is a run of the movie's frames over which one sound plays on."""

    places: range
    sound: Sound | None = None
    start: Fraction = Fraction(0)  # The run begins this many seconds after the sound's sample 0.


def _shot_cuts(shot: Shot, sound: Sound, start: Fraction, rate: Fraction) -> list[SoundCut]:
    """`start` is the sound's time at the shot's first frame. Where the range skips frames, so does the sound."""
    runs = runs_of(number for job in shot.jobs for number in job.source.numbers) or [range(1)]
    cuts, place = [], shot.places.start
    for run in runs:
        cuts.append(SoundCut(range(place, place + len(run)), sound, start + (run.start - runs[0].start) / rate))
        place += len(run)
    return cuts


def _seconds(sound: Sound) -> tuple[Fraction, Fraction]:
    return Fraction(sound.samples.start, sound.form.rate), Fraction(sound.samples.stop, sound.form.rate)


def _silence(cuts: Sequence[SoundCut], sound: Sound, rate: Fraction) -> tuple[Fraction, Fraction]:
    """Returns for how many frames the cuts run before the sound begins, and for how many after it ends."""
    begins, ends = _seconds(sound)
    before = after = none = Fraction(0)
    for cut in cuts:
        frames = Fraction(len(cut.places))
        before += min(max((begins - cut.start) * rate, none), frames)
        after += frames - min(max((ends - cut.start) * rate, none), frames)
    return before, after


def _length(frames: Fraction, rate: Fraction) -> str:
    count = f"{float(frames):.1f}".removesuffix(".0")
    return f"{count} {'frame' if count == '1' else 'frames'} ({float(frames / rate):.2f} s)"


class _Placer:
    """This places the sound of one movie's shots, and gathers the warnings."""

    def __init__(self, request: Request, rate: Fraction, notes: list[Note]) -> None:
        self._request = request
        self._rate = rate
        self._notes = notes

    def _note_shortness(self, subject: str, sound: Sound, cuts: Sequence[SoundCut]) -> None:
        """A movie's own tracks seldom end together, so less than a frame is no fault there."""
        least = Fraction(1) if sound.has_picture else Fraction(1, 2)
        ends = zip(_silence(cuts, sound, self._rate), ("first", "last"), strict=True)
        if silent := [f"the {end} {_length(frames, self._rate)}" for frames, end in ends if frames > least]:
            text = f"the sound is too short for {subject}, which is silent for {' and '.join(silent)}."
            self._notes.append(Note("sound-length", text).about(sound.path))

    def _note_excess(self, subject: str, sound: Sound, frames: int) -> None:
        excess = _seconds(sound)[1] * self._rate - frames
        if excess > (1 if sound.has_picture else Fraction(1, 2)):
            text = f"the sound is {_length(excess, self._rate)} too long for {subject}, so its end is cut."
            self._notes.append(Note("sound-length", text).about(sound.path))

    def _by_timecode(self, shot: Shot, sound: Sound) -> list[SoundCut] | None:
        """The result is None where timecodes cannot place the sound. Many programs write 0 for a time they lack."""
        if sound.time_reference is None:
            return None
        rate, timecode = self._rate, shot.timecode
        is_stated = self._request.header.timecode is not None or shot.clip.start_timecode is not None
        recorded = Fraction(sound.time_reference, sound.form.rate)
        if sound.timecode_speed:  # Timecode at 23.976 runs slow, so one label is another instant than at 24.
            recorded *= sound.timecode_speed / (1 if timecode.drop_frame else rate / nominal_rate(rate))
        day = Timecode(24, drop_frame=timecode.drop_frame, rate=timecode.rate).frames_since_midnight / rate
        start = (timecode.frames_since_midnight / rate - recorded + day / 2) % day - day / 2
        cuts = _shot_cuts(shot, sound, start, rate)
        overlaps = sum(_silence(cuts, sound, rate)) < len(shot.places)
        if overlaps and (is_stated or recorded):
            self._note_shortness(str(shot.clip), sound, cuts)
            return cuts
        if not recorded:
            return None
        first, last = (
            Timecode.of_frame(int((recorded + seconds) * rate), rate, drop_frame=timecode.drop_frame)
            for seconds in _seconds(sound)
        )
        if is_stated:
            outcome = f"starts at {timecode}, so it is silent. Check the file"
        else:
            outcome = "has no timecode, so the two start together"
        text = f"it runs from {first} to {last}, but {shot.clip} {outcome}. --timecode gives the picture's."
        self._notes.append(Note("sound-timecode", text).about(sound.path))
        return cuts if is_stated else None

    def _with_whole_clip(self, shot: Shot, sound: Sound) -> list[SoundCut]:
        """The sound starts with the clip's first frame, even if a range leaves that out."""
        whole = shot.clip.whole
        skipped = (shot.jobs[0].source.number or 0) - whole.start
        cuts = _shot_cuts(shot, sound, skipped / self._rate, self._rate)
        subject = f"{shot.clip}, counted from its frame {whole.start}" if skipped else str(shot.clip)
        self._note_shortness(subject, sound, cuts)
        if sound.path != shot.clip.sound_file:
            self._note_excess(str(shot.clip), sound, len(whole))
        return cuts

    def _own_sound(self, shot: Shot) -> Sound | None:
        sound = sound_in(shot.clip.sound_file) if shot.clip.sound_file else None
        if sound and shot.clip.rate and shot.clip.rate != self._rate:
            rates = f"{rate_label(shot.clip.rate)} frames a second, and not at {rate_label(self._rate)}"
            text = f"its sound is left out, since it is in sync at {rates}. --audio none says that this is meant."
            self._notes.append(Note("sound-dropped", text).about(sound.path))
            return None
        return sound

    def _named_sounds(self, audio: str, shots: Sequence[Shot]) -> list[Sound | None]:
        """Some of a reel's shots may have been shot without sound, but not all of them."""
        paths = [fill_path(audio, shot.clip) for shot in shots]
        is_any = any(map(os.path.exists, paths))
        sounds = {path: sound_in(path) for path in dict.fromkeys(paths) if os.path.exists(path) or not is_any}
        for shot, path in zip(shots, paths, strict=True):
            if path not in sounds:
                self._notes.append(Note("sound-dropped", f"{path}: no such file, so {shot.clip} is silent."))
            elif sounds[path] is None:
                raise FrameError(f"{path} has no sound. Give --audio a WAV, or a movie that has some.")
        return [sounds.get(path) for path in paths]

    def cuts(self, shots: Sequence[Shot]) -> list[SoundCut]:
        audio = self._request.audio
        sounds = self._named_sounds(audio, shots) if audio else [self._own_sound(shot) for shot in shots]
        placed = [sound and self._by_timecode(shot, sound) for shot, sound in zip(shots, sounds, strict=True)]
        if audio and not differs_by_clip(audio) and len(shots) > 1 and sounds[0] and not any(placed):
            whole_reel = SoundCut(range(shots[0].places.start, shots[-1].places.stop), sounds[0])
            self._note_shortness("the reel", sounds[0], [whole_reel])
            self._note_excess("the reel", sounds[0], len(whole_reel.places))
            return [whole_reel]
        cuts = []
        for shot, sound, by_timecode in zip(shots, sounds, placed, strict=True):
            cuts += (by_timecode or self._with_whole_clip(shot, sound)) if sound else [SoundCut(shot.places)]
        return cuts


def _changes(sound: Sound, track: SoundForm) -> Iterator[Note]:
    form = sound.form
    if sound.other_tracks:
        text = f"it has {sound.other_tracks + len(sound.tracks)} sound tracks, which differ, and the first is used."
        yield Note("sound-dropped", text)
    if form.rate != track.rate:
        yield Note("sound-changed", f"its sound is resampled from {form.rate} Hz to the movie's {track.rate} Hz.")
    if form.depth in ("32", "float") and track.depth == "24":
        yield Note("sound-changed", "its 32-bit sound is rounded to 24 bits, and clips at full scale. A .mov keeps it.")
    if track.depth == AAC and form.channels > 2 and (form.layout or "").partition("(")[0] != track.layout:
        text = f"AAC plays its {form.channels} channels as {track.layout} surround. A .mov keeps them as they are."
        yield Note("sound-changed", text)


class SoundPlan(NamedTuple):
    form: SoundForm
    frame_rate: Fraction
    cuts: list[SoundCut]  # They cover the movie, in order.

    def file_in(self, places: range) -> str | None:
        """Returns the file that sounds in a shot."""
        sound = next(cut.sound for cut in self.cuts if places.start in cut.places)
        return sound.path if sound else None

    def _edges(self, places: range) -> list[int]:
        return [sample_at(place / self.frame_rate, self.form.rate) for place in range(places.start, places.stop + 1)]

    def _frames_of(self, cut: SoundCut, reader: SoundReader | None) -> Iterator[Floats]:
        """Mono goes to both sides of stereo. Otherwise the channels that a sound lacks are silent."""
        rate = self.form.rate
        shift = sample_at(cut.start, rate) - sample_at(cut.places.start / self.frame_rate, rate)
        for index in range(0, len(cut.places), _FRAMES_A_BLOCK):
            first, *inner, last = self._edges(cut.places[index : index + _FRAMES_A_BLOCK])
            block = np.zeros((last - first, self.form.channels))
            if reader:
                samples = reader.read(first + shift, last - first)
                block[:, : max(2, samples.shape[1])] = samples
            yield from np.split(block, [edge - first for edge in inner])

    def by_frame(self, digest: xxhash.xxh3_128) -> Generator[Floats, None, None]:
        """Gives the samples of each of the movie's frames, and adds them to the hash by which --resume knows them."""
        for sound, cuts in groupby(self.cuts, lambda cut: cut.sound):
            with closing(SoundReader(sound, self.form.rate)) if sound else nullcontext() as reader:
                for samples in (samples for cut in cuts for samples in self._frames_of(cut, reader)):
                    digest.update(samples.tobytes())
                    yield samples


def plan_sound(request: Request, shots: Sequence[Shot], header: MovieHeader, notes: list[Note]) -> SoundPlan | None:
    """It raises FrameError if just this movie cannot have the sound that it should."""
    if request.audio == NO_SOUND:
        return None
    try:
        cuts = _Placer(request, header.rate, notes).cuts(shots)
    except FrameError as error:
        if request.audio and not differs_by_clip(request.audio):  # Then every movie would fail alike.
            raise RequestError(str(error)) from None
        raise
    sounds = list(dict.fromkeys(cut.sound for cut in cuts if cut.sound))
    if not sounds:
        return None
    form = track_form([sound.form for sound in sounds], header.form.container)
    notes += [note.about(sound.path) for sound in sounds for note in _changes(sound, form)]
    slate = [SoundCut(range(shots[0].places.start))] if shots[0].places.start else []
    return SoundPlan(form, header.rate, [*slate, *cuts])
