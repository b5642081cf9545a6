"""A task's side of a farm job."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from acesconv.sequences.pinned import Pinned


def _set_environment(variables: dict[str, str | None]) -> None:
    for name, value in variables.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value


@contextmanager
def planned_environment(pinned: Pinned) -> Iterator[None]:
    """A worker's own $OCIO or $SHOT would choose other transforms than were planned."""
    before = {name: os.environ.get(name) for name in pinned.environment}
    _set_environment(pinned.environment)
    try:
        yield
    finally:
        _set_environment(before)


def leave_receipt(folder: str, task: int) -> None:
    # The folder is gone where a task is run again after the wait has ended.
    with suppress(FileNotFoundError), open(os.path.join(folder, str(task)), "ab"):
        pass
