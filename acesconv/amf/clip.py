"""The frames that an AMF says it is for."""

import os
import re
from typing import NamedTuple

from acesconv.looks.cdl.matching import is_of_any_clip, stem, word_runs
from acesconv.sequences.sequence import Sequence


class ClipId(NamedTuple):
    name: str = ""
    file: str = ""  # or a sequence's pattern, with a # for each digit
    frames: range | None = None

    @property
    def label(self) -> str:
        label = self.file or self.name
        return f"{label} {self.frames.start}-{self.frames.stop - 1}" if self.frames else label

    def _has_pattern_of(self, sequence: Sequence) -> bool:
        own = os.path.basename(self.file)
        is_same = re.sub("#+", "#", own) == f"{sequence.pattern.head}#{sequence.pattern.tail}"
        return is_same and not is_of_any_clip(stem(own))

    def covers(self, sequence: Sequence) -> bool:
        """Whether these may be its frames. Either name may have words added, and a folder may bear it."""
        own_names = {stem(name) for name in (self.name, self.file)} - {""}
        own_names = {name for name in own_names if not is_of_any_clip(name)} or own_names
        if not own_names:
            return True
        first = sequence.frame_at(0)
        if first.number is not None and self.frames and first.number not in self.frames:
            return False
        folder, name = os.path.split(os.path.abspath(first.path))
        clip = stem(name) if first.number is None else sequence.pattern.head.rstrip("._- ").casefold()
        if self._has_pattern_of(sequence):
            return True
        if own_names & ({clip, stem(name)} | word_runs(stem(name)) | word_runs(os.path.basename(folder))):
            return True
        telling = os.path.basename(folder).casefold() if is_of_any_clip(clip) else clip
        return any(telling in word_runs(own) for own in own_names)
