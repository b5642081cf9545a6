"""A request's plan, and running it: recipes, strips and resume."""
