"""What a stage is, the built-in ones, and making one from a user's words."""
