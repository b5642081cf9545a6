"""What a layer's name says of it: that it holds data, or that it is the main picture."""

import re

_DATA_WORDS = re.compile(
    r"(z?depth|(world|obj|object|camera|shading|geo)?(normal|position|pos)|nrm|nor|n[gns]|rest|pref|pworld|nworld|pcam|motion"
    r"|motionvector|velocity|vel|vector|mv|forward|backward|disparity[lr]?|\w*mask|\w*matte|(object|obj|material|mat)?id"
    r"|index|crypto\w*|uvw?|st|stmap|tangent|data|samplecount)s?"
)
# Only `beauty` may end a longer name: diffuse_color and spec_rgb are passes.
_MAIN_NAMES = re.compile(
    r"(?i)((^|[./])(rgba?|combined|main|final(image)?|colou?r|ci?)|(^|[./_])beauty)([._](left|right))?$"
)
_VIEWS = ("left", "right", "main")


def sounds_like_main(label: str) -> bool:
    return bool(_MAIN_NAMES.search(label))


def _pass_name(name: str) -> str:
    """The last dotted field that is not a view: `Normal` in `ViewLayer.Normal.left`."""
    fields = [field for field in name.split(".") if field not in _VIEWS]
    return fields[-1] if fields else ""


def _words(name: str) -> list[str]:
    """Splits at capitals, digits and punctuation."""
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)]


def sounds_like_data(name: str) -> bool:
    pass_name = _pass_name(name)
    words = _words(pass_name)
    if not words or "paint" in pass_name.lower():  # a matte painting is colour
        return False
    is_numbered = pass_name[1:2].isdigit()
    if words[0] in ("n", "p", "z") and not is_numbered:
        return True
    if words in (["point"], ["w", "p"], ["w", "n"]):
        return True
    return any(_DATA_WORDS.fullmatch(word) for word in words)
