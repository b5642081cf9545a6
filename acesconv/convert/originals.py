"""This module decides which existing files a conversion may replace.

Inside a source tree, and anywhere for a farm task that resumes unasked, a file gives way only on proof that it is an
earlier output of the same conversion. A file that cannot be read proves nothing, so it is kept.
"""

import os
import threading
from collections.abc import Callable

from acesconv.convert.request import Request
from acesconv.errors import FrameError, RequestError
from acesconv.files.atomic import AtomicFile
from acesconv.media.finding import source_trees
from acesconv.media.folders import SourceTrees


class Originals:
    """This keeps a request's outputs off the files that it has no right to replace."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._resumes_unasked = bool(request.pinned and not request.pinned.resume_was_typed and not request.overwrite)
        self._may_read_trees = request.recursive or any("**" in source for source in request.sources)
        self._trees: SourceTrees | None = None
        self._walking = threading.Lock()

    def _is_in_source_tree(self, path: str) -> bool:
        """The trees are walked only once a file without proof is in the way, which spares an ordinary job."""
        with self._walking:
            try:
                self._trees = self._trees or source_trees(self._request.sources, self._request.recursive)
            except RequestError:
                return True  # Where a tree can no longer be walked, any file may be part of it.
            return path in self._trees

    def refuse_replacing(self, path: str, is_earlier_output: Callable[[], bool]) -> None:
        """`path` exists. We never write a link, so a link is no earlier output, wherever it leads."""
        if not self._may_read_trees and not self._resumes_unasked:
            return
        if not os.path.islink(path) and is_earlier_output():
            return
        if self._resumes_unasked:
            who = "a farm task that was not told to resume"
        elif self._is_in_source_tree(path):
            who = "a job inside its own source tree"
        else:
            return
        raise FrameError(
            f"{path} is kept: it is not an earlier output of this conversion, or has changed since, and {who} "
            "replaces nothing else. Choose another output, or move that file away."
        )

    def output_file(self, path: str, is_earlier_output: Callable[[], bool]) -> AtomicFile:
        request = self._request
        if not request.may_replace:
            return AtomicFile(path, replace=False, sync=request.sync)
        return AtomicFile(path, sync=request.sync, guard=lambda: self.refuse_replacing(path, is_earlier_output))
