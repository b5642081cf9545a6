"""A chart in a camera's own linear RGB, as patches that are fit to be fitted."""

from collections.abc import Collection

import numpy as np

from acesconv.arrays import Array, Floats
from acesconv.camera.clipping import black_patches, clipped_patches, has_a_curve
from acesconv.camera.fitting import Patches
from acesconv.camera.ricd import PATCHES, Chart
from acesconv.errors import FrameError, RequestError
from acesconv.formats.opening import open_frame
from acesconv.measure.photographs import sample_chart
from acesconv.measure.regions import Picture
from acesconv.pipeline.encodings.catalogue import Settings
from acesconv.pipeline.route import Route

_MOST_NAMED = 8


def _warn_if_not_linear(path: str, warnings: list[str]) -> None:
    try:
        with open_frame(path) as frame:
            tagged = Picture(frame, Route(None, "aces", (), Settings())).encoding
    except FrameError:  # untagged, as a camera's own RGB should be
        return
    if tagged.kind != "linear":
        warnings.append(f"{path}: it is tagged {tagged.name}, but its values are read as the camera's linear RGB.")


def _refuse(names: list[str], spoilt: Array, fault: str, remedy: str, path: str) -> None:
    indices = np.flatnonzero(spoilt)
    if not len(indices):
        return
    named = ", ".join(f"{index + 1} ({names[index]})" for index in indices[:_MOST_NAMED])
    if len(indices) > _MOST_NAMED:
        raise RequestError(f"{path}: {len(indices)} patches are {fault}, starting with {named}. {remedy}.")
    skip = ",".join(str(index + 1) for index in indices)
    raise RequestError(f"{path}: these patches are {fault}: {named}. {remedy}, or add --skip {skip}.")


def photographed_patches(
    path: str, corners: Floats, chart: Chart, skip: Collection[int], warnings: list[str]
) -> Patches:
    """`skip` numbers the patches from 1."""
    names = chart.names[PATCHES]
    if any(not 1 <= number <= len(names) for number in skip):
        raise RequestError(f"--skip numbers the patches from 1 to {len(names)}. Correct it.")
    as_stored = Route("aces", "aces", (), Settings())  # whatever the frame's tags say
    try:
        sampled = sample_chart(path, as_stored, corners, len(names), None)
    except FrameError as error:
        raise RequestError(error.named(path)) from error
    _warn_if_not_linear(path, warnings)
    used = np.array([number not in skip for number in range(1, len(names) + 1)])
    aces = chart.aces[PATCHES]
    if has_a_curve(sampled.patches, aces):
        raise RequestError(
            f"{path}: its greys follow a log or video curve, and a fit needs the camera's linear RGB. "
            "Export it as linear; or, to check a frame whose encoding you know, use `ricd-chart --compare`."
        )
    black = used & black_patches(sampled.samples)
    _refuse(names, black, "degenerate, with a channel clipped to black", "Check --corners and the black level", path)
    clipped = np.zeros_like(used)
    clipped[used] = clipped_patches(sampled.samples[used], aces[used], 1.0 if sampled.is_integer else None)
    _refuse(names, clipped, "clipped", "Use a linear frame with less exposure", path)
    return Patches(names, sampled.patches, aces).only(used)
