"""Readers of the named formats, one module each, which accept only what they understand."""
