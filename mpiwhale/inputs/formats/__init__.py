"""Reads the named formats. Each reader accepts only what it understands."""
