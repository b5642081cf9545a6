"""Reads part of a frame as colour values, and measures one region in each of some frames."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from acesconv.arrays import Floats
from acesconv.colour.ops import Op, optimise
from acesconv.engine.planes import planes_of
from acesconv.engine.program import Program, evaluate
from acesconv.errors import FrameError, RequestError, UnknownEncodingError, failure_message
from acesconv.formats.frame import Frame, Window, code_bits
from acesconv.image.codes import CodeRange, samples_to_values
from acesconv.image.identify import identify
from acesconv.image.layers import classify, main_layer, measuring_notes
from acesconv.image.tags import is_legal_range
from acesconv.media.clip import Clip, ReaderPool
from acesconv.notes import Note
from acesconv.pipeline.encodings.catalogue import Settings
from acesconv.pipeline.encodings.encoding import ACES, ADX_DENSITY, APD, Encoding
from acesconv.pipeline.route import Route

_OUTLIER = 3.0
_MAD_TO_DEVIATION = 1.4826


_MOST_PIXELS = 1 << 24  # a median needs them all in memory


class MeasuredPicture:
    """A frame's main layer. Positions count from the top left of its display window."""

    def __init__(self, frame: Frame, route: Route, source_range: CodeRange | None = None) -> None:
        self._frame = frame
        layers = classify(frame.parts)
        self._layer = main_layer(layers)
        self._part = part = frame.parts[self._layer.part]
        identity = identify(frame, self._layer, route)
        self.encoding = identity.encoding
        self.warnings = [*identity.warnings, *measuring_notes(layers, self._layer)]
        self.window = part.data._replace(x=part.data.x - part.display.x, y=part.data.y - part.display.y)
        depth = self._layer.depth_in(frame.parts)
        legal = is_legal_range(frame, self.encoding, depth, source_range)
        self._decode: list[Op] = [samples_to_values(self.encoding, depth, legal)]
        # One code of an integer file, in the encoding's values.
        self.code_step = 0.0
        if frame.format.is_raw and identity.unadapted:  # Each still has its own encoding, so they meet in ACES.
            developing = route.towards(ACES).steps(self.encoding)
            self._decode += developing.ops
            self.warnings += developing.warnings
            self.encoding = ACES
        elif code_bits(depth):
            self.code_step = float(np.ptp(evaluate(self._decode, [[0, 0, 0], [1, 1, 1]])))

    def strips(self, region: Window, route: Route | None) -> Iterator[Floats]:
        """Yields a region within `window`, in the route's target or, without a route, in the frame's own encoding."""
        ops = route.steps(self.encoding).ops if route else []
        program = Program(optimise([*self._decode, *ops]))
        read = self._frame.reader(self._layer.part)
        step = self._part.strip_rows()
        for top in range(0, region.height, step):
            rows = min(step, region.height - top)
            stored = read(region.y - self.window.y + top, rows)
            pixels = np.empty((rows, region.width, 3))
            sources = [stored[name].at(region.x - self.window.x, 0) for name in self._layer.colour]
            program.run(sources, planes_of(pixels), region.width, rows)
            yield pixels


class Measurement(NamedTuple):
    mean: Floats
    spread: Floats  # the standard deviation of the pixels that were kept
    rejected: float  # the share of the pixels that were not


def clean_pixels(pixels: Floats, code_step: float = 0.0) -> NDArray[np.bool_]:
    """Marks the pixels that are not dust or scratches, which are within three robust deviations of the median."""
    samples = pixels.reshape(-1, 3)
    distance = np.abs(samples - np.median(samples, axis=0))
    # Neighbouring codes are grain, not dust, even where most samples share one code.
    reach = np.maximum(_OUTLIER * _MAD_TO_DEVIATION * np.median(distance, axis=0), 1.5 * code_step)
    kept: NDArray[np.bool_] = (distance <= reach).all(axis=1)
    return kept if kept.any() else np.ones_like(kept)


def robust_mean(pixels: Floats, kept: NDArray[np.bool_] | None = None) -> Measurement:
    kept = clean_pixels(pixels) if kept is None else kept
    samples = pixels.reshape(-1, 3)[kept]
    offsets = samples - samples[0]  # so that a flat region has no spread from rounding
    return Measurement(samples[0] + offsets.mean(axis=0), offsets.std(axis=0), float(1 - kept.mean()))


@dataclass
class Measured:
    measurements: dict[str, Measurement] = field(default_factory=dict)  # by path; then "all frames", if several
    encoding: str = ""
    dmin: str | None = None
    balance: str | None = None
    apd: str | None = None  # as density-balance takes a grey
    warnings: list[Note] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


def _pixels(picture: MeasuredPicture, region: Window, route: Route | None) -> Floats:
    return np.concatenate(list(picture.strips(region, route)))


def _overall(measurements: list[Measurement]) -> Measurement:
    means = np.array([each.mean for each in measurements])
    spreads = np.array([each.spread for each in measurements])
    spread = np.sqrt((spreads**2).mean(axis=0) + means.var(axis=0))
    return Measurement(means.mean(axis=0), spread, float(np.mean([each.rejected for each in measurements])))


def _refuse_misfit(picture: MeasuredPicture, path: str, region: Window, expected: Encoding) -> None:
    if picture.encoding.name != expected.name:
        raise FrameError(f"it is {picture.encoding.name}, unlike the {expected.name} before it. Measure it by itself.")
    if not picture.window.contains(region):
        raise RequestError(f"{path}: the region {region} is not within its {picture.window} pixels. Check --region.")


def _reaches_aces(encoding: Encoding, settings: Settings) -> bool:
    """Tells whether there is a way to ACES. Film needs a known base, which Cineon has by convention."""
    return not encoding.has_film_base or bool(settings.dmin) or encoding.name == "cineon"


def _reaches_apd(encoding: Encoding, settings: Settings) -> bool:
    """Tells whether the frame is a negative whose APD is known."""
    is_negative = any(each is ADX_DENSITY for each in encoding.lineage())
    return encoding.name == APD.name or (is_negative and _reaches_aces(encoding, settings))


def _typed(means: list[Floats]) -> str:
    return ",".join(f"{number:.6g}" for number in np.mean(means, axis=0))


class _FrameMeans(NamedTuple):
    stored: Measurement
    aces: Measurement | None
    apd: Measurement | None
    shown: Measurement  # in the target, if there is one


def _measure(picture: MeasuredPicture, region: Window, route: Route, has_target: bool) -> _FrameMeans:
    """Measures a region. Dust is found in the frame's own encoding, and the same pixels are left out of the others."""
    own = _pixels(picture, region, None)
    kept = clean_pixels(own, picture.code_step)
    stored = robust_mean(own, kept)

    def mean_in(target: Encoding) -> Measurement:
        return robust_mean(_pixels(picture, region, route.towards(target)), kept)

    settings = route.catalogue.settings
    aces = mean_in(ACES) if _reaches_aces(picture.encoding, settings) else None
    apd = mean_in(APD) if _reaches_apd(picture.encoding, settings) else None
    return _FrameMeans(stored, aces, apd, mean_in(route.target) if has_target else stored)


def measure_frames(
    clips: list[Clip],
    region: Window,
    source: str | None,
    target: str | None,
    source_range: CodeRange | None,
    settings: Settings,
) -> Measured:
    if region.width * region.height > _MOST_PIXELS:
        raise RequestError(f"the region {region} is over the limit of {_MOST_PIXELS:,} pixels. Choose a smaller one.")
    route = Route(source, target or ACES.name, (), settings)
    found = Measured()
    own = None  # the encoding of the first frame that opens
    as_stored: list[Floats] = []
    in_aces: list[Floats] = []
    in_apd: list[Floats] = []
    with closing(ReaderPool()) as readers:
        for source_frame in (each for clip in clips for each in clip.frames):
            label = source_frame.label
            try:
                with readers.open(source_frame) as frame:
                    picture = MeasuredPicture(frame, route, source_range)
                    own = own or picture.encoding
                    _refuse_misfit(picture, label, region, own)
                    means = _measure(picture, region, route, has_target=bool(target))
                    found.measurements[label] = means.shown
                    as_stored.append(means.stored.mean)
                    if means.aces:
                        in_aces.append(means.aces.mean)
                    if means.apd:
                        in_apd.append(means.apd.mean)
                    found.warnings += picture.warnings
                    if target:
                        found.warnings += route.steps(picture.encoding).warnings
                    elif means.apd:
                        to_apd = route.towards(APD).steps(picture.encoding)
                        found.warnings += [note for note in to_apd.warnings if note.code == "assumed-sensor"]
            except (FrameError, OSError) as error:
                if isinstance(error, UnknownEncodingError) and not found.measurements:
                    raise RequestError(error.named(label)) from error
                found.errors.append(failure_message(label, error))
    if own and as_stored:
        found.encoding = route.target.name if target else own.name
        if own.has_film_base and not settings.dmin:
            found.dmin = _typed(as_stored)
    if in_apd:
        found.apd = _typed(in_apd)
    if in_aces:
        grey = np.mean(in_aces, axis=0)
        if (grey > 0).all():
            found.balance = "balance " + " ".join(f"{number:.6g}" for number in grey)
    if len(found.measurements) > 1:
        found.measurements["all frames"] = _overall(list(found.measurements.values()))
    return found
