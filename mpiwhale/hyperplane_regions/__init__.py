"""The regions of an affine arrangement, with a point in each: docs/method/regions.md."""
