"""The interface that built-in stages and plug-ins both implement."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

from acesconv.colour.ops import Op

if TYPE_CHECKING:
    from acesconv.media.clip import Clip
    from acesconv.pipeline.encodings.catalogue import Catalogue


class Stage(Protocol):
    """A step of a conversion, made by calling a class or function with the arguments after the stage's name.

    Each argument is converted to the type of its parameter's annotation.

    It may also have `out`, the encoding of its result where that is not `space`; `describe()`, its line in the
    plan; and `warnings`, lines for the user. A ValueError from it is shown to the user as a mistake in the request.

    It is made once for a request. One that takes `context` is made for each clip, unless its `same_for_all_clips`
    is true. `ops_for_film` is for built-in stages only.
    """

    @property
    def space(self) -> str:
        """The encoding that it works in; the planner adds the conversions around it."""

    def ops(self) -> Sequence[Op]: ...


class PlateNames(tuple[str, ...]):
    """In a pull, a clip's names also lead to its plate, since two plates of one clip may differ in their grades."""

    plate: Clip


class StageContext(NamedTuple):
    """The value that a stage gets if it has a keyword parameter named `context`. Only `clip_names` is public."""

    clip_names: tuple[str, ...]  # the sequence's name, then its folder's; none for typed values
    catalogue: Catalogue

    @property
    def plate(self) -> Clip | None:
        return self.clip_names.plate if isinstance(self.clip_names, PlateNames) else None
