"""Reads a matrix from a table, by the rules of structure in docs/reference/file-formats.md.

`reader.py` splits the lines into `cells`, leaves out the `header`, the labels and the `totals`,
and warns of what stays and may be no data.
"""
