"""What an AMF asks for: the transforms that are not yet in the pixels, as an encoding, stages and a display."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache

from acesconv.amf.document import AmfTransform, read_amf
from acesconv.errors import RequestError
from acesconv.pipeline.encodings.catalogue import Catalogue, Settings
from acesconv.pipeline.encodings.own import ACES, Encoding, source_only
from acesconv.pipeline.route import Route, Sidecar
from acesconv.pipeline.stages.contract import Stage, StageContext
from acesconv.pipeline.stages.grade import Grade
from acesconv.pipeline.stages.parsing import BoundStage, bind

_OWN_SPACE = re.compile(
    r"(?i)(?:CSC|ACEScsc|IDT)\.(?:Academy\.)?(ADX1[06]|ACESproxy1[02]|ACEScct?|ACEScg)i?(_to_ACES)?\.a"
)
_GAMUT_COMPRESSION = re.compile(r"(Inv)?(Look|LMT)\.Academy\.ReferenceGamutCompress\.a")


def _bare(transform_id: str) -> str:
    return transform_id.rpartition(":")[2]


def _names(transform_id: str, listed: list[str]) -> bool:
    return _bare(transform_id) in map(_bare, listed)


class AmfInput:
    def __init__(self, path: str, source: str | None, target: str, settings: Settings) -> None:
        self.path = path
        self.transforms = read_amf(path)
        self.report: list[str] = []
        self.source, self.target = source, target
        self.looks: list[BoundStage] = []
        self._to_display = target.lower().partition(":")[0] == "display"
        self._source_is_named = bool(source)
        self._view_is_named = bool(settings.view) or "/" in target
        if not settings.config_uri and any(self._renders_with_aces_1(each) for each in self.transforms):
            from acesconv.looks.ocio.config import ACES_1_CONFIG

            settings = settings._replace(ocio=ACES_1_CONFIG)
        self.catalogue = Catalogue(settings)
        use: dict[str, Callable[[AmfTransform], str]] = {
            "input": self._input,
            "look": self._look,
            "output": self._output,
        }
        for transform in self.transforms:
            skipped = "it is already applied" if transform.applied else use[transform.role](transform)
            self.report.append(
                f"AMF: skipped {transform.label}: {skipped}" if skipped else f"AMF: used {transform.label}"
            )
        if self.target.lower() == "display":
            raise RequestError(
                f"{path}: it has no output transform to choose the display. Name one: --to display:srgb."
            )

    def route(self, stages: Sequence[str]) -> Route:
        """What the AMF asks for, followed by the user's own stages."""
        applied = {each.role for each in self.transforms if each.applied}
        frames_are_aces = "input" in applied and "output" not in applied
        sidecar = Sidecar(
            self.catalogue,
            self.looks,
            source_reason="as asked" if self._source_is_named else "as the AMF's input transform asks",
            why_aces="the AMF, whose input transform is applied" if frames_are_aces else "",
        )
        return Route(self.source, self.target, stages, self.catalogue.settings, sidecar)

    def _renders_with_aces_1(self, transform: AmfTransform) -> bool:
        wanted = not self.source if transform.role == "input" else self._to_display and not self._view_is_named
        return wanted and not transform.applied and any("ODT." in each for each in transform.ids)

    def _unknown(self, transform: AmfTransform, what: str = "") -> RequestError:
        remedy = {"input": "Name the encoding with --from", "output": "Name a view with --view"}.get(transform.role)
        return RequestError(
            f"{self.path}: the {what or transform.label} is unknown, and is still to be applied. "
            f"{remedy or 'Apply it first and mark it applied'}, or pass a config that has it with --ocio."
        )

    def _catalogues(self) -> Iterator[Catalogue]:
        """The pinned config lists only ACES 2's IDs; the ACES 1.3 config has the same spaces under the old."""
        from acesconv.looks.ocio.config import ACES_1_CONFIG, PINNED_CONFIG

        yield self.catalogue
        for uri in (ACES_1_CONFIG, PINNED_CONFIG):
            yield Catalogue(Settings(ocio=uri))

    def _space(self, transform_id: str) -> str | None:
        """The encoding that this transform takes to ACES2065-1."""
        if own := _OWN_SPACE.match(_bare(transform_id)):
            return own[1]
        return None if ".ACES_to_" in transform_id else self._listed_under(transform_id)

    def _listed_under(self, transform_id: str) -> str | None:
        for catalogue in self._catalogues():
            for name in catalogue.config.space_names():
                space = catalogue.config.space(name)
                if space and not space.name.endswith("- Display") and _names(transform_id, space.transform_ids):
                    return name
        return None

    def _display(self, ids: tuple[str, ...]) -> tuple[str, str] | None:
        config = self.catalogue.config
        for display in config.displays():
            for view in config.views(display):
                if any(_names(each, config.display_space(display, view).transform_ids) for each in ids):
                    return display, view
        return None

    # These three take the transform up and return nothing, or return why they did not.

    def _input(self, transform: AmfTransform) -> str:
        if self.source:
            return "--from overrides it"
        if transform.file:
            from acesconv.looks.lut.files import read_lut

            path, self.source = transform.local_file(self.path), f"amf:{transform.file}"
            edge = source_only(self.source, cache(lambda: read_lut(path).ops))
            self.catalogue.add(Encoding(self.source, "the AMF's input transform", "log", ACES, edge))
        elif transform.ids and _bare(transform.ids[0]).startswith("Inv"):
            self.source = (found := self._display(transform.ids)) and "display:" + "/".join(found)
        elif transform.ids:
            self.source = self._space(transform.ids[0])
        if not self.source:
            raise self._unknown(transform)
        return ""

    def _grade(self, transform: AmfTransform, context: StageContext) -> Stage:
        if not transform.from_working_space:
            raise RequestError(f"{self.path}: a CDL names no working space, so cannot be applied. Add cdlWorkingSpace.")
        if not (space := self._space(transform.from_working_space)):
            raise self._unknown(transform, f"CDL working space {transform.from_working_space}")
        if way_in := transform.to_working_space:
            # A maker's two IDs need not mirror each other.
            entered = self._space(re.sub(r"\.ACES_to_(.*?)\.a", r".\1_to_ACES.a", way_in)) or self._listed_under(way_in)
            if ".ACES_to_" not in way_in or (entered or "").lower() != space.lower():
                raise self._unknown(transform, f"pair {way_in} and {transform.from_working_space}")
        if cdl := transform.cdl:
            slope, offset, power, sat = cdl
            return Grade(slope=slope, offset=offset, power=power, sat=sat, space=space, context=context)
        if not transform.file:
            raise RequestError(f"{self.path}: a look has a working space but no grade or file. Export it again.")
        return Grade(transform.local_file(self.path), id=transform.cdl_id or None, space=space, context=context)

    def _named_look(self, transform: AmfTransform, context: StageContext) -> Stage:
        from acesconv.pipeline.stages.looks import GamutCompress, Look, LutFile

        if transform.file:
            return LutFile(transform.local_file(self.path), space=ACES.name, context=context)
        for transform_id in transform.ids[:1]:
            inverse = _bare(transform_id).startswith("Inv")
            if _GAMUT_COMPRESSION.match(_bare(transform_id)):
                return GamutCompress(inverse=inverse)
            for name, listed in self.catalogue.config.looks().items():
                if _names(transform_id, listed):
                    return Look(name, inverse=inverse, context=context)
        raise self._unknown(transform)

    def _look(self, transform: AmfTransform) -> str:
        context = StageContext((), self.catalogue)
        make = self._grade if transform.cdl or transform.cdl_id or transform.from_working_space else self._named_look
        self.looks.append(bind(make(transform, context), transform.label, context))
        return ""

    def _output(self, transform: AmfTransform) -> str:
        if not self._to_display:
            return "the target is not a display"
        if self._view_is_named:
            return "the view that was asked for overrides it"
        if not (found := self._display(transform.ids)):
            raise self._unknown(transform)
        display, view = found
        if asked := self.target.partition(":")[2]:
            display = self.catalogue.config.find_display(asked, None)[0]
            if view not in self.catalogue.config.views(display):
                return f"{display} has no view {view!r}"
        self.target = f"display:{display}/{view}"
        return ""
