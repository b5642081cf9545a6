"""Comparing two frames or sequences, for `acesconv diff`.

Frames are put in `Pair`s. Each frame is a `Side`, whose channels are matched with the other's as `ChannelMatches`.
Their pixels give a `FrameComparison`, which the `Tolerance` passes or fails.
"""
