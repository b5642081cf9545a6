"""This module finds the clips that SOURCE arguments name."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING, Literal

from acesconv.errors import RequestError
from acesconv.files.guard import note_input, note_inputs, own_inputs
from acesconv.files.paths import SEPARATORS, folded, has_wildcard, matches
from acesconv.formats.raster import LINEAR_EXTENSIONS
from acesconv.formats.registry import MOVIE_EXTENSIONS, format_by_extension
from acesconv.lazy import LazyModule
from acesconv.media.clip import Clip, SourceFrame, Span
from acesconv.media.folders import (
    FALLBACKS,
    SourceTrees,
    dangling_link_notes,
    folders_below,
    frames_among,
    frames_in,
    is_movie_name,
    listing,
    output_folders,
)
from acesconv.media.numbering import NumberedName, Pattern, fits_padding, parse_pattern, split_names
from acesconv.media.ranges import FrameRange, parse_range, runs_of
from acesconv.media.selection import Selection
from acesconv.media.sequence import ImageSequence
from acesconv.notes import Note

if TYPE_CHECKING:
    from acesconv.media import movie
else:
    movie = LazyModule("acesconv.media.movie")

_MOST_NOTES = 20
_ANY_FOLDERS = re.compile(rf"(?:^|[{SEPARATORS}])\*\*(?:[{SEPARATORS}]|$)")
_MOVIE_PADDING = 4


def _movie_pattern(folder: str, name: str) -> Pattern:
    stem, extension = os.path.splitext(name)
    return Pattern(folder, f"{stem}.", extension, _MOVIE_PADDING)


def clip_of(pattern: Pattern, spans: Iterable[Span] = (), ordered: FrameRange | None = None, below: str = "") -> Clip:
    """Every clip is made here, whether it was found or pinned, so this alone chooses its kind."""
    is_movie = is_movie_name(pattern.tail) and pattern == _movie_pattern(
        pattern.folder, pattern.head[:-1] + pattern.tail
    )
    return (movie.Movie if is_movie else ImageSequence)(pattern, list(spans), ordered, below)


def lone_frame(path: str, below: str = "") -> SourceFrame:
    """This is for a file that is taken as one picture, whatever digits its name has. The file need not exist."""
    name = os.path.basename(path)
    if is_movie_name(name):
        return clip_of(_movie_pattern(path.removesuffix(name), name), below=below).frame_at(0)
    return clip_of(Pattern(path.removesuffix(name), *os.path.splitext(name), padding=None), below=below).frame_at(0)


@dataclass
class _FoundFiles:
    pattern: Pattern
    below: str
    numbers: dict[tuple[int, str], set[int]] = field(default_factory=dict)  # by padding and tail, as they are written
    ordered: FrameRange | None = None

    def paths(self) -> Iterator[str]:
        """These are the paths of all its files, asked for or not."""
        if not self.numbers:
            yield self.pattern.path(None)
        for (padding, tail), numbers in self.numbers.items():
            yield from map(self.pattern._replace(padding=padding, tail=tail).path, numbers)

    def _present(self, asked: FrameRange | None) -> list[Span]:
        spans = []
        for (padding, tail), numbers in self.numbers.items():
            pattern = self.pattern._replace(padding=padding, tail=tail)
            wanted = numbers if asked is None else [number for number in numbers if number in asked]
            spans += [Span(pattern, run) for run in runs_of(wanted)]
        every_number = [number for numbers in self.numbers.values() for number in numbers]
        if len(set(every_number)) < len(every_number):  # a.1 beside a.01: only single frames can be put in order
            return [Span(span.pattern, range(number, number + 1)) for span in spans for number in span.numbers]
        return spans

    def clip(self, asked: FrameRange | None) -> Clip:
        if not self.numbers:
            return clip_of(self.pattern, below=self.below)
        pattern = self.pattern._replace(padding=min(padding for padding, _ in self.numbers))
        spans = self._present(asked)
        ordered = asked or self.ordered
        if ordered:
            present = sorted(set().union(*self.numbers.values()))
            spans += [Span(pattern, numbers, present=False) for numbers in ordered.without(present)]
        spans.sort(key=lambda span: (span.numbers.start, span.pattern.path(span.numbers.start)))
        return clip_of(pattern, spans, ordered, self.below)


class _FoundMovie(_FoundFiles):
    """The digits in a movie's name are no frame number, and two movies are never one clip."""

    @cached_property
    def unread(self) -> Clip:
        return clip_of(_movie_pattern(self.pattern.folder, self.pattern.name(None)), below=self.below)

    def clip(self, asked: FrameRange | None) -> Clip:
        assert isinstance(self.unread, movie.Movie)
        return self.unread.with_frames(asked)


def _as_stored(pattern: Pattern, names: list[str]) -> Pattern:
    """Respells a pattern as its files are spelt, where their disk ignores letter case or Unicode form."""
    if any(map(pattern.number_in, names)):
        return pattern
    loose = pattern._replace(head=folded(pattern.head), tail=folded(pattern.tail))
    for name in names:
        written = loose.number_in(folded(name))
        if written and os.path.lexists(os.path.join(pattern.folder, pattern.head + written + pattern.tail)):
            start = next(at for at in range(len(name)) if len(folded(name[:at])) >= len(loose.head))
            return pattern._replace(head=name[:start], tail=name[start + len(written) :])
    return pattern


class _Finder:
    def __init__(self, recursive: bool, destination: str | None, also: tuple[str, ...] = ()) -> None:
        self._also = also
        self._fallbacks: tuple[tuple[str, ...], ...] = FALLBACKS
        self._recursive = recursive
        self._outputs = output_folders(destination) if destination else None
        self._root: str | None = None  # of the tree being read
        self.found: dict[tuple[str, str, str, bool], _FoundFiles] = {}
        self.notes: list[Note] = []
        self.roots: list[str] = []

    def _add(self, folder: str, names: Iterable[NumberedName]) -> list[_FoundFiles]:
        real_folder = os.path.realpath(folder)
        below = "" if self._root is None else os.path.relpath(folder or ".", self._root or ".")
        touched = {}
        for head, written, tail in names:
            kind = _FoundMovie if is_movie_name(tail) else _FoundFiles
            if kind is _FoundMovie:
                head, written = head + written, ""
            key = (real_folder, head, tail.lower() if written else tail, bool(written))
            if key not in self.found:
                self.found[key] = kind(Pattern(folder, head, tail, None), "" if below == "." else below)
            touched[key] = found = self.found[key]
            if written:
                found.numbers.setdefault((len(written), tail), set()).add(int(written))
        return list(touched.values())

    def _add_names(self, folder: str, names: list[str]) -> None:
        order = {name: index for index, name in enumerate(names)}
        self._add(folder, sorted(split_names(order), key=lambda split: order["".join(split)]))

    def _add_pattern(self, pattern: Pattern) -> bool:
        asked = parse_range(pattern.range) if pattern.range else None
        names, padded_otherwise = [], []
        listed = listing(pattern.folder)
        pattern = _as_stored(pattern, listed)
        for name in listed:
            written = pattern.number_in(name)
            if not written:
                continue
            fits = pattern.padding is None or fits_padding(written, pattern.padding)
            if asked and int(written) not in asked:
                if fits:
                    note_input(os.path.join(pattern.folder, name))
            elif fits:
                names.append(NumberedName(pattern.head, written, name[len(pattern.head) + len(written) :]))
            else:
                padded_otherwise.append(name)
        for found in self._add(pattern.folder, names):
            if asked:
                found.ordered = FrameRange([*asked.spans, *(found.ordered.spans if found.ordered else [])])
        if padded_otherwise:
            more = f" and {len(padded_otherwise) - 1} more" if len(padded_otherwise) > 1 else ""
            self.notes.append(
                Note(
                    "other-padding",
                    f"{pattern}: left out for another padding: {padded_otherwise[0]}{more}. A lone # matches any.",
                )
            )
        return bool(names)

    def _add_folder(self, folder: str) -> bool:
        names, notes = frames_in(folder, self._also, self._fallbacks)
        self._add_names(os.path.dirname(os.path.join(folder, "_")), names)
        self.notes += notes
        return bool(names)

    def _add_in_tree(self, root: str, wanted: str) -> bool:
        """`wanted` is a pattern or a glob to look for in each folder; or "", for all its frames."""
        if not os.path.isdir(root or "."):
            return False
        self.roots.append(root)
        # A tree is judged as one folder is, so a review or a reference still anywhere among frames is no source.
        notes_before = len(self.notes)
        for count in range(len(FALLBACKS) + 1):
            del self.notes[notes_before:]
            self._fallbacks = FALLBACKS[:count]
            if is_any := self._walk(root, wanted):
                break
        self._fallbacks = FALLBACKS
        return is_any

    def _walk(self, root: str, wanted: str) -> bool:
        is_any = False
        self._root = root
        for below in folders_below(root, self._outputs, self.notes):
            folder = os.path.join(root, below) if below else root
            is_any |= self._add_matches(folder, wanted) if wanted else self._add_folder(folder or ".")
        self._root = None
        return is_any

    def _add_matches(self, folder: str, wanted: str) -> bool:
        pattern = parse_pattern(wanted)
        if pattern:
            inner = matches(pattern.folder, folder) if pattern.folder else [""]
            folders = [os.path.dirname(os.path.join(folder, each, "_")) for each in inner]
            matched = [self._add_pattern(pattern._replace(folder=each)) for each in folders]
            if any(matched):
                return True
        paths = [os.path.join(folder, each) for each in matches(wanted, folder)]
        files = [path for path in paths if not os.path.isdir(path)]
        self.add(files)
        has_frames = [self._add_folder(path) for path in paths if os.path.isdir(path) and wanted != "*"]
        return bool(files) or any(has_frames)

    def _add_wildcard(self, source: str) -> bool:
        if stars := _ANY_FOLDERS.search(source):
            before, after = os.path.dirname(source[: stars.start() + 1] + "_"), source[stars.end() :]
            roots = matches(before) if before else [""]
            matched = [self._add_in_tree(root, after.rstrip("/" + os.sep)) for root in roots]
            return any(matched)
        folder, name = os.path.split(source)
        if (
            self._recursive and os.path.splitext(name)[1] and self._add_in_tree(folder, name)
        ):  # files, wherever they are
            return True
        pattern = parse_pattern(source)
        if pattern and self._add_pattern(pattern):
            return True
        paths = matches(source)
        self.add(paths)
        return bool(paths)

    def _note_dangling_folders(self, wildcard: str) -> None:
        """A glob passes over such links in silence."""
        folder = os.path.dirname(wildcard.partition("**")[0])
        while has_wildcard(folder):
            self.notes += dangling_link_notes(matches(folder))
            folder = os.path.dirname(folder)

    def _add_other(self, source: str) -> None:
        if not os.path.isdir(source):
            self._note_dangling_folders(source)
            if not self._add_wildcard(source):
                hint = (
                    "Each # is one digit; a lone # matches any padding." if parse_pattern(source) else "Check the path."
                )
                raise RequestError(f"{source}: nothing matches. {self.notes[-1] if self.notes else hint}")
        elif self._recursive:
            if not self._add_in_tree(source, ""):
                raise RequestError(f"{source}: no frames in this folder or below it. Check the path.")
        elif not self._add_folder(source):
            hint = "Name the folder that holds them, or pass -r to read subfolders."
            raise RequestError(f"{source}: no frames in this folder. {self.notes[-1] if self.notes else hint}")

    def leave_out_earlier_outputs(self, destination: str, named: list[str]) -> None:
        """A review that an earlier run put among the source movies is none of them, unless it is named."""
        movies = {key: found.unread for key, found in self.found.items() if isinstance(found, _FoundMovie)}
        for key in movie.earlier_outputs(movies, destination) if len(movies) > 1 else ():
            if str(movies[key]) not in named:
                del self.found[key]
                self.notes.append(Note("output-in-source", f"{movies[key]}: not read, since it is an output."))

    def add(self, sources: Iterable[str]) -> None:
        """Files that are named together are judged together, as those of a folder are."""
        for folder, group in groupby(sources, _folder_of_file):
            if folder is None:
                for source in group:
                    self._add_other(source)
            else:
                names, notes = frames_among(folder, [os.path.basename(source) for source in group])
                self._add_names(folder, names)
                self.notes += notes


def _folder_of_file(source: str) -> str | None:
    return os.path.dirname(source) if os.path.lexists(source) and not os.path.isdir(source) else None


def _names_each_picture(destination: str) -> bool:
    """It does if it is one still for each {name}, with no place for a frame number."""
    file_format = format_by_extension(destination)
    return "{name}" in destination and bool(file_format and not file_format.is_movie) and not parse_pattern(destination)


def _may_be_textures(clip: Clip) -> bool:
    """A frame's number follows a dot or has four digits, and a texture's does neither: `wood_01.png`."""
    pattern, file_format = clip.pattern, format_by_extension(str(clip))
    if not clip.spans or clip.ordered or (file_format and file_format.is_film):
        return False
    return not pattern.head.endswith(".") and (pattern.padding or 0) < 4


def _with_textures_apart(clips: list[Clip]) -> list[Clip]:
    """Each numbered texture becomes a still. Three digits are taken for a frame's where no two files share a name."""
    names = [clip.name for clip in clips if _may_be_textures(clip) for _ in range(min(clip.count, 2))]
    most_digits = 3 if len(set(names)) < len(names) else 2
    apart = []
    for clip in clips:
        if _may_be_textures(clip) and (clip.pattern.padding or 0) <= most_digits:
            apart += [lone_frame(path, clip.below).clip for path in clip.files()]
        else:
            apart.append(clip)
    return apart


def _name_of(clip: Clip) -> str:
    return str(clip) if clip.spans or clip.ordered else clip.frame_at(0).label


def _selected(found: _FoundFiles, selection: Selection | None, fps: Fraction | None) -> Clip:
    if selection is None or selection.numbers:
        return found.clip(selection.numbers if selection else None)
    whole = found.clip(None)
    whole.assumed_rate = fps
    return found.clip(selection.of(whole)) if whole.spans and whole.can_be_opened else whole


def find_clips(
    sources: Iterable[str],
    frames: str | None = None,
    recursive: bool = False,
    destination: str | None = None,
    *,
    fps: Fraction | None = None,
    movies: Literal["alone", "always"] = "alone",
) -> list[Clip]:
    """A frame that a range names, and that is absent, is listed as not present.

    The folders that `destination` fills are no part of a tree. Frames that a range leaves out still count as inputs.
    `fps` counts the timecode of a sequence that states no rate. `movies` says whether those beside frames count.
    """
    selection = Selection(frames) if frames is not None else None
    asked = selection is not None and not selection.places  # A lone picture is its own first frame.
    takes_textures = frames is None and _names_each_picture(destination or "")
    also = (LINEAR_EXTENSIONS if takes_textures else ()) + (MOVIE_EXTENSIONS if movies == "always" else ())
    finder = _Finder(recursive, destination, also)
    finder.add(sources := list(sources))
    if destination:
        finder.leave_out_earlier_outputs(destination, sources)
    everything = [_selected(found, selection, fps) for found in finder.found.values()]
    clips = [each for each in everything if each.spans or not asked]
    if takes_textures:
        clips = _with_textures_apart(clips)
    if not any(not each.spans or any(span.present for span in each.spans) for each in clips):
        named = ", ".join(map(_name_of, everything[:3]))
        remedy = "`acesconv info` shows the range."
        raise RequestError(f"{named or 'no source'}: nothing matches --frames {frames}. {remedy}")
    if unnumbered := [each.frame_at(0).label for each in everything if asked and not (each.spans or each.ordered)]:
        finder.notes.append(
            Note("unnumbered-files", f"--frames leaves out what has no frame number: {', '.join(unnumbered[:3])}.")
        )
    if elsewhen := [str(each) for each in everything if each.ordered and not each.spans]:
        text = f"--frames leaves out what has none of its timecodes: {', '.join(elsewhen[:3])}."
        finder.notes.append(Note("files-left-out", text))
    # A whole shot that is not read matters more than a stray file, so it is among the first to be named.
    notes = sorted(dict.fromkeys(finder.notes), key=lambda note: note.code not in ("broken-link", "output-in-source"))
    clips[0].notes += notes[:_MOST_NOTES]
    if len(notes) > _MOST_NOTES:
        clips[0].notes.append(
            Note("files-left-out", f"files or folders are left out in {len(notes) - _MOST_NOTES} more places.")
        )
    for found in finder.found.values():
        note_inputs(found.paths())
    return clips


def find_clips_in_order(
    sources: Iterable[str],
    frames: str | None = None,
    recursive: bool = False,
    destination: str | None = None,
    *,
    fps: Fraction | None = None,
) -> list[Clip]:
    """A clip that is named again is found again, as are two ranges of one sequence. Files still make sequences."""
    groups: list[dict[str, None]] = []
    for folder, together in groupby(sources, _folder_of_file):
        for index, source in enumerate(together):
            if folder is None or index == 0 or source in groups[-1]:
                groups.append({})
            groups[-1][source] = None
    return [clip for group in groups for clip in find_clips(group, frames, recursive, destination, fps=fps)]


def source_trees(sources: Iterable[str], recursive: bool) -> SourceTrees:
    """These are the trees that -r or ** make of the sources."""
    finder = _Finder(recursive, None)
    with own_inputs():
        finder.add(sources)
    return SourceTrees(finder.roots)
