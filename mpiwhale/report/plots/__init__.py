"""Draw a result: its zonotope, or charts of its totals."""

KINDS = ("shape", "layers", "sizes", "degrees", "time")
#: The azimuth and the elevation of the eye, in degrees, as in Matplotlib.
View = tuple[float, float]
