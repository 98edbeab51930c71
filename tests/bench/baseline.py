"""The benchmarks' yardstick: one warm-started HiGHS solve of the whale's LP at d = 8."""

import time

import highspy
import numpy as np

from mpiwhale.model.reduced import whale_rows
from mpiwhale.whale.plain import passes_oracle

DIMENSION = 8
SOLVES = 2000


def _candidate_sets(generators, random):
    """Children of random vertices that pass the paper's oracle, in the order of its loop."""
    sets = []
    while len(sets) < SOLVES:
        members = generators @ np.sort(random.normal(size=DIMENSION)) > 0
        if members.sum() >= 2 ** (DIMENSION - 1):
            continue
        for index in np.flatnonzero(~members):
            if passes_oracle(members, int(index) + 1):
                sets.append(members | (np.arange(len(members)) == index))
    random.shuffle(sets)
    return sets[:SOLVES]


def highs_seconds():
    """CPU seconds for each solve, with presolve off and only the bounds changing."""
    generators = whale_rows(DIMENSION)
    count, infinity = len(generators), highspy.kHighsInf
    solver = highspy.Highs()
    for option, value in (("output_flag", False), ("presolve", "off"), ("threads", 1)):
        solver.setOptionValue(option, value)
    solver.addVars(DIMENSION, np.full(DIMENSION, -infinity), np.full(DIMENSION, infinity))
    for generator in generators:
        ones = np.flatnonzero(generator).astype(np.int32)
        solver.addRow(-infinity, -1, len(ones), ones, np.ones(len(ones)))
    rows = np.arange(count, dtype=np.int32)
    bounds = [
        (np.where(members, 1.0, -infinity), np.where(members, infinity, -1.0))
        for members in _candidate_sets(generators, np.random.default_rng(8))
    ]
    started = time.process_time()
    for lower, upper in bounds:
        solver.changeRowsBounds(count, rows, lower, upper)
        solver.run()
    return (time.process_time() - started) / SOLVES
