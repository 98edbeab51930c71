"""Reads a matrix from a table, by the rules of structure in docs/reference/file-formats.md.

`reader.py` splits the lines into `cells`, each of one of the `kinds`. It leaves out the `header`,
the `totals` and the `labels`, and `checks` warns of what stays and may be no data.
"""
