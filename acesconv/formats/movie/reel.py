"""Keeps a movie at its full length where pictures are lacking."""

from typing import Any

from acesconv.formats.movie.writer import MovieWriter


class Reel:
    """Hands pictures to a writer, with a stand-in for each that is lacking."""

    def __init__(self, writer: MovieWriter, stand_in: Any) -> None:
        """With no `stand_in`, the last picture is held; and before there is one, the first that comes."""
        self._writer = writer
        self._holds = stand_in is None
        self._stand_in = stand_in
        self._owed = 0

    def add(self, picture: Any, frames: int) -> None:
        """`picture` is None where so many frames are lacking."""
        if picture is None:
            picture = self._stand_in
        elif self._holds:
            self._stand_in = picture
        self._owed += frames
        while self._owed and picture is not None:
            self._writer.append(picture)
            self._owed -= 1
