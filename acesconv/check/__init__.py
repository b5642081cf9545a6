"""Checking deliverables, and explaining files.

An `Order` states a studio's terms and names a `Profile`, which selects each `Rule`.
A frame's `Outline` comes from its header, and its `PixelSurvey` from its pixels.
A `Fault` is one breach of a rule. A `CheckedFrame` gathers a frame's faults while it is checked.
A `Verdict` lists each `Finding`, which is a fault and the frame that has it.
"""
