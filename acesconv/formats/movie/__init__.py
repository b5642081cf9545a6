"""Movies: pictures become Y′CbCr here, and PyAV encodes and wraps them."""
