"""Lists the vertices of any zonotope."""
