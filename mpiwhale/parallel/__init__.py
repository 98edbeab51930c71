"""Lets ranks exchange rows, fail together and stop together."""
