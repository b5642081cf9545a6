"""Checking deliverables, and explaining files.

What is wanted: an `Order` states a studio's terms and names a `Profile`, which selects each `Rule`.
What is there: a frame's `Outline` comes from its header, and its `PixelSurvey` from its pixels.
What is wrong: a `Fault` is one breach of a rule. A `CheckedFrame` gathers a frame's faults while it is checked.
The answer: a `Verdict` lists each `Finding`, which is a fault and the frame that has it.
"""
