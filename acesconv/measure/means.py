"""Measures one region in each of some frames."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from acesconv.arrays import Floats
from acesconv.errors import FrameError, RequestError, UnknownEncodingError, failure_message
from acesconv.formats.opening import open_frame
from acesconv.formats.window import Window
from acesconv.frames.codes import CodeRange
from acesconv.measure.regions import Measurement, Picture, clean_pixels, robust_mean
from acesconv.pipeline.encodings.catalogue import Settings
from acesconv.pipeline.encodings.own import ACES, APD, Encoding
from acesconv.pipeline.route import Route

_MOST_PIXELS = 1 << 24  # a median needs them all in memory


@dataclass
class Measured:
    measurements: dict[str, Measurement] = field(default_factory=dict)  # by path; then "all frames", if several
    encoding: str = ""
    dmin: str | None = None
    balance: str | None = None
    warnings: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


def _pixels(picture: Picture, region: Window, route: Route | None) -> Floats:
    return np.concatenate(list(picture.strips(region, route)))


def _overall(measurements: list[Measurement]) -> Measurement:
    means = np.array([each.mean for each in measurements])
    spreads = np.array([each.spread for each in measurements])
    spread = np.sqrt((spreads**2).mean(axis=0) + means.var(axis=0))
    return Measurement(means.mean(axis=0), spread, float(np.mean([each.rejected for each in measurements])))


def _refuse_misfit(picture: Picture, path: str, region: Window, expected: Encoding) -> None:
    if picture.encoding.name != expected.name:
        raise FrameError(f"it is {picture.encoding.name}, unlike the {expected.name} before it. Measure it by itself.")
    if not picture.window.contains(region):
        raise RequestError(f"{path}: the region {region} is not within its {picture.window} pixels. Check --region.")


def _has_film_base(encoding: Encoding) -> bool:
    return APD in encoding.lineage()


def _reaches_aces(encoding: Encoding, settings: Settings) -> bool:
    """Film reaches ACES only once its base is known; Cineon's is, by convention."""
    return not _has_film_base(encoding) or bool(settings.dmin) or encoding.name == "cineon"


class _FrameMeans(NamedTuple):
    stored: Measurement
    aces: Measurement | None
    shown: Measurement  # in the target, if there is one


def _measure(picture: Picture, region: Window, to_aces: Route | None, to_target: Route | None) -> _FrameMeans:
    """Dust is told from grain in the frame's own encoding, and the same pixels are left out in every other."""
    own = _pixels(picture, region, None)
    kept = clean_pixels(own, picture.code_step)
    stored = robust_mean(own, kept)
    aces = robust_mean(_pixels(picture, region, to_aces), kept) if to_aces else None
    shown = robust_mean(_pixels(picture, region, to_target), kept) if to_target else stored
    return _FrameMeans(stored, aces, shown)


def measure_frames(
    paths: list[str],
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
    for path in paths:
        try:
            with open_frame(path) as frame:
                picture = Picture(frame, route, source_range)
                own = own or picture.encoding
                _refuse_misfit(picture, path, region, own)
                to_aces = route.towards(ACES) if _reaches_aces(own, settings) else None
                means = _measure(picture, region, to_aces, route if target else None)
                found.measurements[path] = means.shown
                as_stored.append(means.stored.mean)
                if means.aces:
                    in_aces.append(means.aces.mean)
                found.warnings += picture.warnings
                if target:
                    found.warnings += route.steps(own).warnings
        except (FrameError, OSError) as error:
            if isinstance(error, UnknownEncodingError) and not found.measurements:
                raise RequestError(error.named(path)) from error
            found.errors.append(failure_message(path, error))
    if own and as_stored:
        found.encoding = route.target.name if target else own.name
        if _has_film_base(own) and not settings.dmin:
            found.dmin = ",".join(f"{number:.6g}" for number in np.mean(as_stored, axis=0))
    if in_aces:
        grey = np.mean(in_aces, axis=0)
        if (grey > 0).all():
            found.balance = "balance " + " ".join(f"{number:.6g}" for number in grey)
    if len(found.measurements) > 1:
        found.measurements["all frames"] = _overall(list(found.measurements.values()))
    return found
