"""Loads the compiled kernels, checks every call of them, and picks the instruction set."""
