"""The lines of a Radiance header that change what its pixels mean, and that OpenImageIO passes over."""

import re
from collections.abc import Iterator

from acesconv.formats.source_file import SourceFile

_MOST_HEADER_BYTES = 1 << 16
_STATEMENT = re.compile(r"^(EXPOSURE|COLORCORR|PRIMARIES|PIXASPECT|GAMMA)=(.*)$", re.MULTILINE)
_CHANGES_NOTHING = re.compile(r"(\s*1(\.0*)?(e[+-]?0+)?)+\s*|[\s0.]*")  # ones, or the zeros of no primaries


def unused_statements(file: SourceFile) -> Iterator[str]:
    header, _, _ = file.read(0, _MOST_HEADER_BYTES).partition(b"\n\n")
    for name, value in _STATEMENT.findall(header.decode("latin-1")):
        if not _CHANGES_NOTHING.fullmatch(value[:200]):
            yield f"its header has {name}={' '.join(value.split())[:80]!r}, which is not applied."
