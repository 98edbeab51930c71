"""Vertices, facets, volume and containment, by walking round the zones: docs/method/zones.md."""
