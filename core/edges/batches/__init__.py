"""Rows that are to join an index: the build's pipeline, under the rules that the index keeps."""
