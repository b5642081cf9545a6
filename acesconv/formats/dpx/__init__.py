"""DPX (SMPTE ST 268)."""
