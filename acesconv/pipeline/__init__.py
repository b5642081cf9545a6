"""The encoding tree, the stages, and the planner that turns a request into operations."""
