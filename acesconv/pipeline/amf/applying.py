"""Turns the transforms of an AMF that are not yet in the pixels into a source encoding, stages and a display."""

import copy
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache

from acesconv.errors import FrameError, RequestError
from acesconv.files.guard import note_input
from acesconv.looks.lut.reading import read_lut
from acesconv.looks.ocio.config import ACES_1_CONFIG
from acesconv.looks.ocio.displays import display_called
from acesconv.media.clip import Clip
from acesconv.media.tokens import fill_path, has_tokens
from acesconv.notes import Note
from acesconv.pipeline.amf import ids
from acesconv.pipeline.amf.reading import read_amf
from acesconv.pipeline.amf.transform import ROLES, AmfTransform
from acesconv.pipeline.encodings.catalogue import Catalogue, Settings
from acesconv.pipeline.encodings.encoding import ACES, Encoding, source_only
from acesconv.pipeline.route import Route, Sidecar
from acesconv.pipeline.stages.contract import Stage, StageContext
from acesconv.pipeline.stages.grade import Grade
from acesconv.pipeline.stages.looks import LutFile
from acesconv.pipeline.stages.parsing import BoundStage, bind

_REMEDIES = {
    "input": "Name the encoding with --from",
    "look": "Apply it first and mark it applied",
    "output": "Name a view with --view",
}


class AmfInput:
    def __init__(self, path: str, source: str | None, target: str, settings: Settings) -> None:
        self.path = path
        self.clip, self.transforms = read_amf(path)
        self._note_files()
        self.used: list[AmfTransform] = []
        self._why_skipped: list[str] = []
        self._input_is_asked = (source or "").lower() == "amf"
        self.source = None if self._input_is_asked else source
        self.target = target
        self.looks: list[BoundStage] = []
        self._to_display = target.lower().partition(":")[0] == "display"
        self._source_is_named = bool(self.source)
        self._view_is_named = bool(settings.view) or "/" in target
        if not settings.config_uri and any(self._renders_with_aces_1(each) for each in self.transforms):
            settings = settings._replace(ocio=ACES_1_CONFIG)
        self.catalogue = Catalogue(settings)
        for transform in self.transforms:
            self._why_skipped.append(self._add_to_route(transform))
            if not self._why_skipped[-1]:
                self.used.append(transform)
        if self._input_is_asked and not self.source:
            raise RequestError(f"{path}: it has no input transform that is still to be applied. Drop --from amf.")
        if self.target.lower() == "display":
            raise RequestError(f"{path}: no output transform of it chooses the display. Name one: --to display:srgb.")

    def route(self, stages: Sequence[str]) -> Route:
        """Returns the route that the AMF asks for, followed by the user's own stages."""
        applied = {each.role for each in self.transforms if each.applied}
        frames_are_aces = "input" in applied and "output" not in applied
        sidecar = Sidecar(
            self.catalogue,
            self.looks,
            names_source=bool(self.source) and not (self._source_is_named or self._input_is_asked),
            why_aces="the AMF, whose input transform is applied" if frames_are_aces else "",
            warnings=self._order_warnings(),
        )
        return Route(self.source, self.target, stages, self.catalogue.settings, sidecar)

    def is_past_input(self, source: Encoding) -> bool:
        """Tells whether frames read as `source` have had an input transform that the AMF still asks for."""
        asked = None if self._source_is_named else self.source
        return asked is not None and source.name != self.catalogue.find(asked).name

    def report(self, sources: Sequence[Encoding]) -> list[str]:
        """Returns a line for each transform. `sources` are the encodings that the clips are read as."""
        lines = []
        for transform, why in zip(self.transforms, self._why_skipped, strict=True):
            if transform.role == "input" and sources and all(map(self.is_past_input, sources)):
                why = "the frames are past it"
            lines.append(f"AMF: skipped {transform.label}: {why}" if why else f"AMF: used {transform.label}")
        return lines

    def warnings_for(self, clips: list[Clip]) -> list[Note]:
        return [
            Note(
                "amf-clip-mismatch",
                f"{each.frame_at(0).label}: the AMF {self.path} is for {self.clip.label}. "
                "Check that it is the right one.",
            )
            for each in clips
            if not self.clip.covers(each)
        ]

    def _note_files(self) -> None:
        """Protects every file that the AMF names as an input, even those that this conversion does not need."""
        for transform in self.transforms:
            if transform.file:
                with suppress(RequestError):
                    note_input(transform.path(self.path))

    def _order_warnings(self) -> list[Note]:
        in_order = sorted(self.transforms, key=lambda each: ROLES.index(each.role))
        for index, transform in enumerate(in_order):
            later_applied = [each for each in in_order[index:] if each.applied]
            if transform in self.used and later_applied:
                return [
                    Note(
                        "amf-order",
                        f"{self.path}: its {transform.label} is still to be applied, but the later "
                        f"{later_applied[0].label} is already in the pixels, so they run out of order. Check the AMF.",
                    )
                ]
        return []

    def _renders_with_aces_1(self, transform: AmfTransform) -> bool:
        if transform.applied or not any("ODT." in each for each in transform.ids):
            return False
        if transform.role == "input":
            return not self._source_is_named
        return self._to_display and not self._view_is_named

    def _unknown(self, transform: AmfTransform, what: str = "") -> RequestError:
        remedy = _REMEDIES[transform.role]
        if transform.role == "output" and self.target.lower() == "display":
            remedy += ", and its display as in --to display:srgb"
        if (transform.ids or transform.from_working_space) and not transform.unresolved:  # configs list only IDs
            remedy += ", or pass a config that has it with --ocio"
        return RequestError(
            f"{self.path}: the {what or transform.label} is unknown, and is still to be applied. {remedy}."
        )

    def _add_to_route(self, transform: AmfTransform) -> str:
        """Adds the transform to the route and returns nothing, or returns why it is skipped."""
        if transform.applied:
            return "it is already applied"
        if transform.role == "input":
            return self._input(transform)
        if transform.role == "look":
            return self._look(transform)
        return self._output(transform)

    def _register(self, view: ids.View) -> str:
        """Adds a view from any config to our catalogue, and returns its name there."""
        encoding = view.encoding()
        self.catalogue.add(encoding)
        return encoding.name

    def _input_from_file(self, transform: AmfTransform) -> str:
        path = transform.local_file(self.path)
        name = f"amf:{transform.file}"
        edge = source_only(name, cache(lambda: read_lut(path).ops))
        self.catalogue.add(Encoding(name, "the AMF's input transform", "log", ACES, edge))
        return name

    def _input(self, transform: AmfTransform) -> str:
        if self.source:
            return "--from overrides it"
        if transform.unresolved:
            raise self._unknown(transform)
        if transform.file:
            self.source = self._input_from_file(transform)
        elif transform.ids and ids.is_inverse(transform.ids[0]):
            if view := ids.view_of(transform.ids, self.catalogue):
                self.source = self._register(view)
        elif transform.ids and not ids.leaves_aces(transform.ids[0]):
            self.source = ids.space_of(transform.ids[0], self.catalogue)
        if not self.source:
            raise self._unknown(transform)
        return ""

    def _working_space(self, transform: AmfTransform) -> str:
        way_in, way_out = transform.to_working_space, transform.from_working_space
        if transform.unresolved:
            raise self._unknown(transform, f"CDL working space {transform.unresolved}")
        if not way_out:
            raise RequestError(f"{self.path}: a CDL names no working space, so cannot be applied. Add cdlWorkingSpace.")
        space = None if ids.leaves_aces(way_out) else ids.space_of(way_out, self.catalogue)
        if not space:
            raise self._unknown(transform, f"CDL working space {way_out}")
        if way_in:
            entered = ids.space_of(way_in, self.catalogue) if ids.leaves_aces(way_in) else None
            if entered is None or entered.lower() != space.lower():
                raise self._unknown(transform, f"pair {way_in} and {way_out}")
        return space

    def _grade(self, transform: AmfTransform, context: StageContext) -> Stage:
        space = self._working_space(transform)
        if transform.cdl:
            slope, offset, power, sat = transform.cdl
            return Grade(slope=slope, offset=offset, power=power, sat=sat, space=space, context=context)
        if not transform.file:
            raise RequestError(f"{self.path}: a look has a working space but no grade or file. Export it again.")
        return Grade(transform.local_file(self.path), id=transform.cdl_id or None, space=space, context=context)

    def _look_stage(self, transform: AmfTransform, context: StageContext) -> Stage:
        if transform.cdl or transform.cdl_id or transform.from_working_space or transform.unresolved:
            return self._grade(transform, context)
        if transform.file:
            return LutFile(transform.local_file(self.path), space=ACES.name, context=context)
        stage = ids.look_of(transform.ids[0], context) if transform.ids else None
        if stage is None:
            raise self._unknown(transform)
        return stage

    def _look(self, transform: AmfTransform) -> str:
        if transform.for_viewing and not (self._to_display or self.catalogue.find(self.target).kind == "video"):
            return "it follows the workingLocation, so is for viewing, and the target is not a display"
        context = StageContext((), self.catalogue)
        files = [transform.file] if transform.file else []
        self.looks.append(bind(self._look_stage(transform, context), transform.label, context, files=files))
        return ""

    def _output(self, transform: AmfTransform) -> str:
        if not self._to_display:
            return "the target is not a display"
        if self._view_is_named:
            return "the view that was asked for overrides it"
        view = None if transform.unresolved else ids.view_of(transform.ids, self.catalogue)
        if not view:
            raise self._unknown(transform)
        if asked := self.target.partition(":")[2]:
            config = view.catalogue.config
            display = display_called(asked, config.displays()) or asked
            if display not in config.displays() or view.name not in config.views(display):
                return f"{display} has no view {view.name!r}"
            view = view._replace(display=display)
        self.target = self._register(view)
        return ""


class AmfInputs:
    """These are the AMFs that --amf names: one for all clips or, where it has tokens, each clip's own."""

    def __init__(self, path: str, source: str | None, target: str, stages: Sequence[str], settings: Settings) -> None:
        self._path = path
        self._is_one_for_all = not has_tokens(path) or os.path.exists(path)
        self._read = cache(lambda path: AmfInput(path, source, target, settings))
        self._route: Callable[[AmfInput], Route] = cache(lambda amf: amf.route(stages))

    def of(self, clip: Clip) -> AmfInput:
        if self._is_one_for_all:
            return self._read(self._path)
        try:
            return self._read(fill_path(self._path, clip))
        except RequestError as error:
            raise FrameError(str(error)) from error

    def _first(self, clips: list[Clip]) -> AmfInput:
        errors = []
        for clip in clips:
            try:
                return self.of(clip)
            except FrameError as error:
                errors.append(error.named(str(clip)))
        raise FrameError(errors[0])

    def route(self, clips: Callable[[], list[Clip]]) -> Route:
        """The first AMF that can be read chooses the target, which all the outputs of a request share."""
        if self._is_one_for_all:
            return self._route(self._read(self._path))
        first = self._first(clips())
        shared = copy.copy(self._route(first))

        def own_route(clip: Clip) -> Route:
            amf = self.of(clip)
            route = self._route(amf)
            if route.target.name != shared.target.name:
                raise FrameError(
                    f"{amf.path} leads to {route.target.name}, but {first.path} to {shared.target.name}. "
                    "Convert it by itself, or choose one view with --view."
                )
            return route

        shared.by_own_sidecar = own_route
        return shared
