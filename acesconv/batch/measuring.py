"""Measures one region in each of some frames."""

from dataclasses import dataclass, field

import numpy as np

from acesconv.batch.conversion import failure_message
from acesconv.batch.regions import Floats, Measurement, Picture, robust_mean
from acesconv.errors import FrameError, RequestError, UnknownEncodingError
from acesconv.images.formats import open_frame
from acesconv.images.frame import Window
from acesconv.pipeline.catalogue import Settings
from acesconv.pipeline.encodings import ACES, APD, Encoding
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


def _measure(picture: Picture, region: Window, route: Route | None) -> Measurement:
    """In the route's target; without a route, in the frame's own encoding."""
    encoding = route.target if route else picture.encoding
    # Neighbouring codes are grain, not dust, even where most samples share one code.
    code_step = 1.0 if encoding.bits or encoding.full_scale > 1 else 0.0
    return robust_mean(np.concatenate(list(picture.strips(region, route))), code_step)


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
    ready: list[Floats] = []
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
                found.measurements[path] = _measure(picture, region, route if target else None)
                ready.append(_measure(picture, region, None if _has_film_base(own) else to_aces).mean)
                found.warnings += picture.warnings + (route.plan(own).warnings if target else [])
        except (FrameError, OSError) as error:
            if isinstance(error, UnknownEncodingError) and not found.measurements:
                raise RequestError(error.named(path)) from error
            found.errors.append(failure_message(path, error))
    if own and ready:
        found.encoding = route.target.name if target else own.name
        numbers = [f"{number:.6g}" for number in np.mean(ready, axis=0)]
        if _has_film_base(own):
            found.dmin = ",".join(numbers)
        elif all(float(number) > 0 for number in numbers):
            found.balance = f"balance {' '.join(numbers)}"
    if len(found.measurements) > 1:
        found.measurements["all frames"] = _overall(list(found.measurements.values()))
    return found


def _has_film_base(encoding: Encoding) -> bool:
    return APD in encoding.lineage()
