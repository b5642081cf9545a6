"""Which frames there are, and what their outputs are called."""
