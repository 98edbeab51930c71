"""Reads the files that users bring, with every number exact.

Start at `files.py`. It has a file opened by `opening.py`, and its format told by `recognition.py`.
A named format is then read in `formats/`, any other text in `tables/`, and a graph in `graphs/`.
"""
