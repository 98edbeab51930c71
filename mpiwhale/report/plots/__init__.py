"""Draw a result: its zonotope, or charts of its totals."""
