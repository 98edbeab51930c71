"""Exact numbers of every kind, behind one interface: reading, arithmetic and printing."""
