"""The `--html` pages of `check` and `diff`: one file each, with no script and nothing to fetch."""
