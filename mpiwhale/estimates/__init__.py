"""Estimates what a job will cost. No result is ever taken from here.

A census tells how much work there is, and a timed trial what a piece of it takes. `stages.py`
puts the two together, and docs/method/estimates.md explains the method.
"""
