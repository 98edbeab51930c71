"""Builds any problem layer by layer, on many ranks, and knows no mathematics."""
