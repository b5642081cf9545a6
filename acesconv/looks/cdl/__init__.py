"""ASC CDL grades, and the files that hold them."""
