"""A request becomes a plan, and the runner streams each frame by its recipe to a destination."""
