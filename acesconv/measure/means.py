"""Measures one region in each of some frames."""

from dataclasses import dataclass, field

import numpy as np

from acesconv.arrays import Floats
from acesconv.errors import FrameError, RequestError, UnknownEncodingError, failure_message
from acesconv.formats.opening import open_frame
from acesconv.formats.window import Window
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


def _measure(picture: Picture, region: Window, routes: list[Route | None]) -> list[Measurement]:
    """In each route's target; for None, in the frame's own encoding, which is also where dust is told from grain."""
    own = np.concatenate(list(picture.strips(region, None)))
    kept = clean_pixels(own, picture.code_step)
    return [robust_mean(np.concatenate(list(picture.strips(region, way))) if way else own, kept) for way in routes]


def _overall(measurements: list[Measurement]) -> Measurement:
    means, spreads, rejected = (np.array(column) for column in zip(*measurements, strict=True))
    return Measurement(
        means.mean(axis=0), np.sqrt((spreads**2).mean(axis=0) + means.var(axis=0)), float(rejected.mean())
    )


def measure_frames(
    paths: list[str],
    region: Window,
    source: str | None,
    target: str | None,
    source_range: str | None,
    settings: Settings,
) -> Measured:
    if region.width * region.height > _MOST_PIXELS:
        raise RequestError(f"the region {region} is over the limit of {_MOST_PIXELS:,} pixels. Choose a smaller one.")
    route = Route(source, target or ACES.name, (), settings)
    to_aces = route.towards(ACES)
    found, own = Measured(), None
    as_stored: list[Floats] = []
    in_aces: list[Floats] = []
    for path in paths:
        try:
            with open_frame(path) as frame:
                picture = Picture(frame, route, source_range)
                own = own or picture.encoding
                if picture.encoding.name != own.name:
                    raise FrameError(
                        f"it is {picture.encoding.name}, unlike the {own.name} before it. Measure it by itself."
                    )
                if region.overlap(picture.window) != region:
                    raise RequestError(
                        f"{path}: the region {region} is not within its {picture.window} pixels. Check --region."
                    )
                # Film reaches ACES only once its base is known; Cineon's is, by convention.
                reaches_aces = bool(not _has_film_base(own) or settings.dmin or own.name == "cineon")
                ways = [None, *[to_aces] * reaches_aces, *[route] * bool(target)]
                results = _measure(picture, region, ways)
                found.measurements[path] = results[-1 if target else 0]
                as_stored.append(results[0].mean)
                in_aces += [results[1].mean] if reaches_aces else []
                found.warnings += picture.warnings + (route.steps(own).warnings if target else [])
        except (FrameError, OSError) as error:
            if isinstance(error, UnknownEncodingError) and not found.measurements:
                raise RequestError(error.named(path)) from error
            found.errors.append(failure_message(path, error))
    if own and as_stored:
        found.encoding = route.target.name if target else own.name
        if _has_film_base(own) and not settings.dmin:
            found.dmin = ",".join(f"{number:.6g}" for number in np.mean(as_stored, axis=0))
        if in_aces and ((grey := np.mean(in_aces, axis=0)) > 0).all():
            found.balance = "balance " + " ".join(f"{number:.6g}" for number in grey)
    if len(found.measurements) > 1:
        found.measurements["all frames"] = _overall(list(found.measurements.values()))
    return found


def _has_film_base(encoding: Encoding) -> bool:
    return APD in encoding.lineage()
