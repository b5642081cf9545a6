"""OpenColorIO's exceptions, as ours."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from acesconv.errors import RequestError
from acesconv.lazy import ocio


@contextmanager
def refusing(subject: str, remedy: str, hide: str = "") -> Iterator[None]:
    try:
        yield
    except (ocio.Exception, ocio.ExceptionMissingFile, UnicodeError, TypeError) as error:
        cause = " ".join((str(error).replace(hide, subject) if hide else str(error)).split())
        if "All formats have been tried" in cause:
            # Of its readers' complaints, the first is that of the likeliest format.
            first = re.search(r"failed with: (.*?)(?: '[^']+' failed with: |$)", cause)
            cause = first[1] if first else "this is no LUT format that it reads"
        cause = cause if len(cause) < 300 else f"{cause[:100]} … {cause[-200:]}"
        raise RequestError(f"{subject}: OpenColorIO says: {cause.rstrip('.')}. {remedy}") from error
