"""Chooses the template, the canvas and the framing decision that frame a picture. A doubt is refused."""

import os
import threading
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from acesconv.errors import FrameError, RequestError, unknown_name
from acesconv.image.geometry.fdl.reading import Decision, Fdl, FdlCanvas, Template, read_fdl
from acesconv.image.geometry.fdl.template import FramedCanvas, apply_template
from acesconv.image.geometry.reformat import Size
from acesconv.notes import Note, first_names

_MOST_NAMED = 8
_SAME_SQUEEZE = 0.01  # Makers write 4:3 as 1.33.


class _SourcePicture(NamedTuple):
    """A picture is matched to a canvas by these."""

    size: Size
    squeeze: Fraction | None  # None where nothing states one
    clip_names: tuple[str, ...]


class _Candidate(NamedTuple):
    canvas: FdlCanvas
    decision: Decision | None

    @property
    def names(self) -> tuple[str, ...]:
        canvas, decision = self
        of_decision = (decision.id, decision.label, decision.intent.label) if decision else (canvas.id,)
        return tuple(name for name in (*of_decision, canvas.label, canvas.context) if name)

    @property
    def shape(self) -> tuple[object, ...]:
        """Candidates of one shape frame a picture alike, so there is nothing to choose between them."""
        canvas, decision = self
        return canvas.effective, canvas.squeeze, decision and (decision.frame, decision.protection)

    def __str__(self) -> str:
        identifier, *labels = self.names or ("",)
        return f"{identifier!r} ({', '.join([*map(repr, labels[:1]), f'in {self.canvas.path}'])})"


def _listed(items: Sequence[object]) -> str:
    return first_names(list(dict.fromkeys(map(str, items))), _MOST_NAMED)


def _template(templates: list[Template], wanted: str | None, files: str) -> Template:
    if not templates:
        raise RequestError(f"{files}: there is no canvas template. Add the FDL that has it, with another --fdl.")
    if wanted:
        named = [each for each in templates if each.id == wanted] or [
            each for each in templates if wanted.casefold() in (each.id.casefold(), each.label.casefold())
        ]
        if not named:
            raise RequestError(f"{files}: {unknown_name('canvas template', wanted, [each.id for each in templates])}")
        templates = named
    if len({each._replace(path="", id="", label="") for each in templates}) > 1:
        choices = _listed([f"{each.id!r} ({each.label!r}, in {each.path})" for each in templates])
        remedy = "Give only one of their files." if wanted else "Name one with --fdl-template."
        raise RequestError(f"{files}: there are {len(templates)} canvas templates: {choices}. {remedy}")
    return templates[0]


def _named(candidates: list[_Candidate], wanted: str) -> list[_Candidate]:
    """An intent's or a canvas's ID counts last, since both are often just 1."""
    return (
        [each for each in candidates if wanted.casefold() in map(str.casefold, each.names)]
        or [each for each in candidates if each.decision and each.decision.intent.id == wanted]
        or [each for each in candidates if each.canvas.id == wanted]
    )


def _is_for(canvas: FdlCanvas, picture: _SourcePicture) -> bool:
    stated = {form.casefold() for name in canvas.clip_names for form in (name, os.path.splitext(name)[0])}
    return any(name.casefold() in stated for name in picture.clip_names)


def _has_squeeze(canvas: FdlCanvas, picture: _SourcePicture) -> bool:
    return picture.squeeze is None or abs(canvas.squeeze / picture.squeeze - 1) < _SAME_SQUEEZE


def _differ(candidates: list[_Candidate]) -> bool:
    return any(each.shape != candidates[0].shape for each in candidates)


def _doubts(canvas: FdlCanvas, picture: _SourcePicture) -> Iterator[Note]:
    if canvas.clip_names and not _is_for(canvas, picture):
        text = f"it is framed by a canvas that {canvas.path} gives to another clip, {canvas.clip_names[0]!r}."
        yield Note("fdl-mismatch", text)
    if picture.squeeze and not _has_squeeze(canvas, picture):
        yield Note(
            "fdl-mismatch",
            f"its pixel aspect is {float(picture.squeeze):.4g}, but it is framed with the squeeze of "
            f"{float(canvas.squeeze):.4g} that {canvas.path} states.",
        )


class Framer:
    """A framer frames pictures by some FDLs that are taken together."""

    def __init__(self, fdls: dict[str, Fdl], template: str | None, framing: str | None) -> None:
        self._files = ", ".join(fdls)
        self._template = _template([each for fdl in fdls.values() for each in fdl.templates], template, self._files)
        canvases = [canvas for fdl in fdls.values() for canvas in fdl.canvases]
        if not canvases:
            raise RequestError(f"{self._files}: there is no canvas. Add the camera's FDL, with another --fdl.")
        self._candidates = [_Candidate(canvas, each) for canvas in canvases for each in canvas.decisions or (None,)]
        self._framing = framing
        if framing:
            known = [name for each in self._candidates for name in each.names]
            self._candidates = _named(self._candidates, framing)
            if not self._candidates:
                raise RequestError(f"{self._files}: {unknown_name('framing', framing, known)}")
        self._framed: dict[_SourcePicture, tuple[FramedCanvas, list[Note]]] = {}

    def _matching(self, picture: _SourcePicture) -> list[_Candidate]:
        found = [each for each in self._candidates if each.canvas.size == picture.size]
        if not found:
            sizes = _listed(["{}x{}".format(*each.canvas.size) for each in self._candidates])
            named = f" that --fdl-framing {self._framing!r} names" if self._framing else ""
            raise FrameError(
                f"it is {picture.size[0]}x{picture.size[1]}, and matches no canvas of {self._files}{named}: {sizes}. "
                "Give the FDL that was made for this picture."
            )
        own = [each for each in found if _is_for(each.canvas, picture)]
        found = own or [each for each in found if not each.canvas.clip_names] or found
        return [each for each in found if _has_squeeze(each.canvas, picture)] or found

    def _frame(self, picture: _SourcePicture) -> tuple[FramedCanvas, list[Note]]:
        found = self._matching(picture)
        notes = []
        if _differ(found):
            defaults = [each for each in found if each.decision and each.decision.is_default]
            is_one_canvas = all(each.canvas is found[0].canvas for each in found)
            if not is_one_canvas or not defaults or _differ(defaults):
                raise FrameError(
                    f"it can be framed in {len(found)} ways: {_listed(found)}. "
                    "Name one by its ID or label with --fdl-framing, or give only its FDL."
                )
            others = _listed([each for each in found if each not in defaults])
            text = f"it is framed by {defaults[0]}, the default intent's. --fdl-framing names another: {others}."
            notes.append(Note("assumed-framing", text))
            found = defaults
        canvas, decision = found[0]
        return apply_template(self._template, canvas, decision), [*notes, *_doubts(canvas, picture)]

    def frame(
        self, size: Size, squeeze: Fraction | None, clip_names: tuple[str, ...]
    ) -> tuple[FramedCanvas, list[Note]]:
        picture = _SourcePicture(size, squeeze, clip_names)
        if picture not in self._framed:
            self._framed[picture] = self._frame(picture)
        return self._framed[picture]


class FdlFiles:
    """These are a request's FDLs. Each is read once, so that all of a job's frames are framed alike."""

    def __init__(self, paths: tuple[str, ...], template: str | None, framing: str | None) -> None:
        self.paths = paths  # They may hold tokens.
        self._choices = template, framing
        self._read: dict[str, Fdl] = {}
        self._framers: dict[tuple[str, ...], Framer] = {}
        self._reading = threading.Lock()

    def __repr__(self) -> str:
        return f"FdlFiles{(self.paths, *self._choices)}"

    def framer(self, filled_paths: tuple[str, ...]) -> Framer:
        with self._reading:
            if filled_paths not in self._framers:
                for path in filled_paths:
                    if path not in self._read:
                        self._read[path] = read_fdl(path)
                self._framers[filled_paths] = Framer({path: self._read[path] for path in filled_paths}, *self._choices)
            return self._framers[filled_paths]
