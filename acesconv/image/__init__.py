"""What pixels mean: layers, colour tags, alpha, and the form of an output."""
