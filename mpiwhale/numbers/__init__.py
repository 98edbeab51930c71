"""Exact numbers: how they are read, computed with and printed.

The rest of the package asks a `Field` of `fields.py` for whatever depends on the kind of number.
"""
