"""A note is a warning with a code, by which a program tells its kind. The codes are listed in note_codes.py."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    from acesconv.note_codes import NoteCode


class Note(str):
    """A note is the warning's line of text, since the API's results have always held warnings as strings."""

    __slots__ = ("code",)
    code: "NoteCode"

    def __new__(cls, code: "NoteCode", text: str) -> Self:
        note = super().__new__(cls, text)
        note.code = code
        return note

    def __reduce__(self) -> tuple[type[Self], tuple[str, str]]:
        return type(self), (self.code, str(self))

    def about(self, subject: str) -> "Note":
        """The result has a path, or a range of frames, before the text."""
        return Note(self.code, f"{subject}: {self}")


class AcesconvWarning(UserWarning):
    """The Python API gives its warnings in this category. `code` is one of those of `acesconv list warnings`."""

    def __init__(self, note: Note) -> None:
        super().__init__(note)
        self.code: str = note.code


def first_names(names: Sequence[str], most: int) -> str:
    """Lists names for a message, with an ellipsis for those past the most."""
    return ", ".join(names[:most]) + (", …" if len(names) > most else "")
