"""A zonotope as the user gave it, and reduced to the one model that all methods take."""
