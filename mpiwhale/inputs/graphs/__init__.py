"""Reads a graph from a list of its edges."""
