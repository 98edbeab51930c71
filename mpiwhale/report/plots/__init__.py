"""Draw a result: its zonotope, or charts of its totals."""

KINDS = ("shape", "layers", "sizes", "degrees", "time")
