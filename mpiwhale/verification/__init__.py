"""Checks a list of vertices without the code that made it.

It repeats the hashes, the layouts, the canonical form and the sums on purpose, in plain NumPy:
shared code would repeat the listing's mistakes too.
"""
