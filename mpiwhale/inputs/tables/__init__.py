"""Reads a matrix from a table, and tells its numbers from the text around them by structure."""
