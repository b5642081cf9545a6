"""The two ways to run operations, numpy and the C kernel; and threads."""
