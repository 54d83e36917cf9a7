"""The rows that arrive after a build, on disk beside the index file."""
