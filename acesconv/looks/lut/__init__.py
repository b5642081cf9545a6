"""Reading, writing and analysing LUTs."""
