"""OpenColorIO's exceptions, as ours."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from acesconv.errors import RequestError, raise_if_shortage
from acesconv.lazy import ocio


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
    """`hide` is the name under which OpenColorIO knows the subject, where the user does not."""
    try:
        yield
    except (ocio.Exception, ocio.ExceptionMissingFile, UnicodeError, TypeError, RuntimeError) as error:
        raise_if_shortage(error)
        message = str(error).replace(hide, subject) if hide else str(error)
        raise RequestError(f"{subject}: OpenColorIO says: {_shortened(message)}. {remedy}") from error
