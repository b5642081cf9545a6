"""Reads a grade file of any kind, and picks one of its shots."""

from collections.abc import Sequence
from functools import lru_cache

from acesconv.errors import RequestError
from acesconv.looks.cdl.ale import ale_shots, is_ale
from acesconv.looks.cdl.collection import collection_shots
from acesconv.looks.cdl.edl import edl_shots
from acesconv.looks.cdl.matching import shots_of_clip, shots_with_id
from acesconv.looks.cdl.shot import Shot
from acesconv.tables.text import read_text

_MOST_LISTED = 30


@lru_cache(maxsize=8)
def _parse(text: str, path: str) -> list[Shot]:
    if text.lstrip().startswith("<"):
        shots = collection_shots(text, path)
    elif is_ale(text):
        shots = ale_shots(text, path)
    else:
        shots = edl_shots(text, path)
    if not any(shot.cdl for shot in shots):
        raise RequestError(f"{path}: no ASC CDL grade found. Give a .cc, .ccc, .cdl, EDL or ALE file that holds one.")
    return shots


def _listed(shots: Sequence[Shot]) -> str:
    labels = [f"{shot.label} (event {shot.event})" if shot.event else shot.label for shot in shots[:_MOST_LISTED]]
    if len(shots) > _MOST_LISTED:
        labels.append("…")
    return ", ".join(labels)


def pick_shot(path: str, wanted: str | None, clip_names: Sequence[str]) -> Shot:
    """The shot that `wanted` names; else the only one; else the one that a name of the clip matches."""
    shots = _parse(read_text(path), path)
    matches = shots_with_id(shots, wanted) if wanted else shots_of_clip(shots, clip_names)
    graded = [shot for shot in matches if shot.cdl]
    if len({shot.cdl for shot in graded}) == 1:
        return graded[0]
    if matches and not graded:
        raise RequestError(f"{matches[0].where}: {matches[0].label} has no grade here. Add one, or pick another id=.")
    remedy = f"Pick one with id=: {_listed(graded or shots)}."
    if not wanted and not clip_names:
        raise RequestError(f"{path}: it holds several grades. {remedy}")
    cause = "several grades match" if graded else "no grade matches"
    raise RequestError(f"{path}: {cause} {wanted or clip_names[0]!r}. {remedy}")
