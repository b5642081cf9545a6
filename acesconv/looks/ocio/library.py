"""Turns OpenColorIO's exceptions into ours, and tracks the environment variables that its results depend on."""

import os
import re
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from acesconv.errors import RequestError, raise_if_shortage
from acesconv.lazy import ocio

_OPTIMISATION = "OCIO_OPTIMIZATION_FLAGS"
_optimising = threading.Lock()
_OF_A_USERS_CONFIG = ("OCIO_ACTIVE_DISPLAYS", "OCIO_ACTIVE_VIEWS", "OCIO_INACTIVE_COLORSPACES")


def _shortened(message: str) -> str:
    cause = " ".join(message.split())
    if "All formats have been tried" in cause:
        # Of its readers' complaints, the first is that of the likeliest format.
        first = re.search(r"failed with: (.*?)(?: '[^']+' failed with: |$)", cause)
        cause = first[1] if first else "this is no LUT format that it reads"
    if len(cause) >= 300:
        cause = f"{cause[:100]} … {cause[-200:]}"
    return cause.rstrip(".")


@contextmanager
def refusing(subject: str, remedy: str, hide: str = "") -> Iterator[None]:
    """Reports OpenColorIO's errors as a RequestError. `hide` is a temporary name, which `subject` replaces."""
    try:
        yield
    except (ocio.Exception, ocio.ExceptionMissingFile, UnicodeError, TypeError, RuntimeError) as error:
        raise_if_shortage(error)
        message = str(error).replace(hide, subject) if hide else str(error)
        raise RequestError(f"{subject}: OpenColorIO says: {_shortened(message)}. {remedy}") from error


def _mentioned(text: str, variables: dict[str, str]) -> dict[str, str]:
    """Finds the variables that a text uses. OpenColorIO expands $NAME even in $NAME_more, and recursively."""
    found: dict[str, str] = {}
    for name, value in variables.items():
        if f"${name}" in text or f"${{{name}}}" in text or f"%{name}%" in text:
            others = {other: each for other, each in variables.items() if other != name}
            found |= {name: value, **_mentioned(value, others)}
    return found


def _possible_names(text: str) -> Iterator[str]:
    """Yields every variable that a text may mean: $SHOT_grade may be SHOT or SHOT_grade."""
    for reference in re.finditer(r"\$\{?([A-Za-z_]\w*)|%([A-Za-z_]\w*)%", text):
        words = (reference[1] or reference[2]).split("_")
        yield from filter(None, ("_".join(words[:count]) for count in range(1, len(words) + 1)))


def _context_variables(config: Any) -> Mapping[str, str | None]:
    variables: dict[str, str] = dict(config.getCurrentContext().getStringVars())
    if config.getEnvironmentMode() == ocio.ENV_ENVIRONMENT_LOAD_PREDEFINED:
        return variables
    # A config that declares none sees the whole environment.
    text = config.serialize()
    mentioned = _mentioned(text, variables)
    return {**dict.fromkeys(_possible_names(" ".join([text, *mentioned.values()]))), **mentioned}


def variables_of(config: Any, is_pinned: bool) -> dict[str, str | None]:
    """Returns the config's variables. An unset one has its default or None, so no other machine's replaces it."""
    names = () if is_pinned else _OF_A_USERS_CONFIG
    return {**_context_variables(config), **{name: os.environ.get(name) for name in names}}


@contextmanager
def _own_flags() -> Iterator[None]:
    """Hides OCIO_OPTIMIZATION_FLAGS, which would overrule our flags and so change pixels."""
    with _optimising:
        users = os.environ.pop(_OPTIMISATION, None)
        try:
            yield
        finally:
            if users is not None:
                os.environ[_OPTIMISATION] = users


def lossless(processor: Any) -> Any:
    with _own_flags():
        return processor.getOptimizedProcessor(ocio.OPTIMIZATION_LOSSLESS)


def lossless_on_cpu(processor: Any) -> Any:
    with _own_flags():
        return processor.getOptimizedCPUProcessor(ocio.OPTIMIZATION_LOSSLESS)
