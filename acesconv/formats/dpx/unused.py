"""What a DPX header states that a conversion neither applies nor carries."""

from collections.abc import Iterator

from acesconv.formats.dpx import fields
from acesconv.formats.dpx.metadata import CREATOR
from acesconv.formats.fixed_header import FixedHeader
from acesconv.formats.frame import MAX_SIDE

_INTERLACED = 1


def unused_statements(header: FixedHeader) -> Iterator[str]:
    """`header` is the file up to its pixels."""
    if header.number(fields.ENCRYPTION_KEY) not in (fields.UNSET, 0):  # plain files have either
        yield "its header has an encryption key, but its pixels are read as they are stored. Check the picture."
    x, y = header.numbers(fields.OFFSET)
    if 0 < max(x, y) < MAX_SIDE:
        yield f"its header places it at {x}, {y} in a larger original; that offset is not carried over."
    if header.holds(fields.INTERLACE) and header.number(fields.INTERLACE) == _INTERLACED:
        yield "its header says that it is interlaced; that mark is not carried over."
    user_id = header.text(fields.USER_ID)
    if user_id and header.number(fields.USER_BYTES) not in (0, fields.UNSET) and CREATOR.decode() not in user_id:
        yield f"its DPX user data ({user_id!r}) is not carried over."
