"""A translator for each kind of OpenColorIO's steps. One that returns None leaves its step with OpenColorIO."""
