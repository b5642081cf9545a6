"""The ASC Framing Decision List (FDL), version 2.0: reading one, framing a picture by it, and writing a plate's own."""
