"""The rules on a frame's pixels."""

from collections.abc import Iterator

from acesconv.arrays import Floats
from acesconv.check.profiles import Profile
from acesconv.check.rules import Fault
from acesconv.check.survey import PixelSurvey
from acesconv.formats.depths import Depth
from acesconv.lazy import np

_MOST_CLIPPED = 0.001
_HIGHEST_LOG = 1.5  # ACEScct gives the largest half 1.47


def _looks_log(values: Floats) -> bool:
    """Log curves put black at 0.07–0.1 (ACEScc below 0), mid grey at 0.28 or more, and next to nothing near 1."""
    dark, tenth, middle, bright = np.quantile(values, [0.001, 0.1, 0.5, 0.999]).tolist()
    no_shadows = dark > 0.05 and middle > 0.2
    piled_on_black = 0.065 < dark <= tenth < 0.105
    negative_shadows = dark > -0.37 and tenth < -0.03
    return bool(dark + 0.1 < bright < 0.9) and (no_shadows or piled_on_black or negative_shadows)


def _linear_faults(found: PixelSurvey) -> Iterator[Fault]:
    if found.highest > _HIGHEST_LOG:
        return
    values = np.concatenate(found.sparse)
    at_one = np.count_nonzero(values == 1)
    # Mattes and graphics reach exactly 1 too, but have few other values.
    if found.highest == 1 and at_one > max(3, len(values) / 5000) and len(np.unique(values)) > 32:
        yield Fault("looks-clamped", "its values stop at exactly 1", f"about {at_one / len(values):.2%} of samples")
    elif _looks_log(values):
        yield Fault("looks-log", "its values are spread as a log curve's", f"{found.lowest:.2f} to {found.highest:.2f}")


def pixel_faults(found: PixelSurvey, profile: Profile, depth: Depth, black: float, is_linear: bool) -> Iterator[Fault]:
    """`black` is the highest sample that holds no light. `is_linear` says that the samples should be linear floats."""
    if found.nonfinite.count:
        yield Fault("nonfinite", "it has NaN or infinite samples", found.nonfinite.describe())
    if not found.samples:
        return
    limits = profile.code_limits.get(depth)
    share_beyond = found.beyond.count / found.samples
    if limits and profile.name == "proxy" and found.beyond.count:
        yield Fault("proxy-range", f"it has codes outside {limits.lowest}–{limits.highest}", found.beyond.describe())
    elif found.highest <= black and not found.nonfinite.count:
        yield Fault("black-frame", "it is all black")
    elif share_beyond > _MOST_CLIPPED:
        yield Fault("adx-clipped", "it has clipped codes", f"{share_beyond:.2%} of them")
    elif is_linear:
        yield from _linear_faults(found)


def pixel_errors(found: PixelSurvey, profile: Profile, depth: Depth) -> set[str]:
    """The errors that `pixel_faults` would find, from a survey that was made for another profile."""
    errors = set()
    if found.nonfinite.count:
        errors.add("nonfinite")
    limits = profile.code_limits.get(depth)
    if limits and profile.name == "proxy" and (found.lowest < limits.lowest or found.highest > limits.highest):
        errors.add("proxy-range")
    return errors
