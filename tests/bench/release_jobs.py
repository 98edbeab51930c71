"""The jobs that must be no slower than in the release. They use only the public surface.

They are small, so that all of them can be repeated.
"""

from itertools import combinations

import numpy as np

# The words of a command, which is timed whole. `out.*` is its output.
COMMANDS = {
    "start-up, --version": "--version",
    "start-up, generate": "generate -d 4 -o out.h5",
    "start-up, count": "count -d 5",
    "generate whale": "generate -d 8 --last-layer 72 -o out.h5",
    "generate whale, full": "generate -d 8 --symmetry full -o out.h5",
    "generate whale, totals": "generate -d 10 --symmetry full --last-layer 50 --keep totals"
    " -o out.h5",
    "generate integers": "generate --generators integers-40x5.npy -o out.h5",
    "generate floats": "generate --generators floats-40x4.npy -o out.h5",
    "generate long integers": "generate --generators long-20x4.txt -o out.h5",
    "generate with symmetry": "generate --family threshold:7 --symmetry full --last-layer 44"
    " -o out.h5",
    "count whale": "count -d 9",
    "count integers": "count --generators integers-45x7.npy",
    "count with symmetry": "count --family threshold:8",
    "count square roots": "count --generators roots-30x5.txt",
    "count faces": "count --family threshold:8 --faces",
    "count orbits": "count -d 8 --orbits",
    "verify whale": "verify full8.h5",
    "verify general": "verify general.h5",
    "unfold": "unfold full8.h5 --layers 0-62 -o out.h5",
    "table": "table whale7.h5",
    "export whale": "export whale6.h5 --all -o out.csv",
    "export edges": "export general.h5 --all -o out.edges",
    "export mesh": "export solid.h5 -o out.off",
    "query whale, U:8": "query -d 16 --vertex U:8 --json",
    "query whale, any vertex": "query -d 16 --point "
    "4568,4074,5586,4525,3261,5022,6924,6224,2933,1813,3095,4408,263,3897,1849,2889",
    "query inside whale": "query -d 10 --point 200,210,220,230,240,250,260,270,280,290",
    "query inside general": "query --generators integers-45x7.npy --centre 0 --point 1,2,3,4,5,6,7",
    "dry-run generate whale": "generate -d 9 --symmetry full --dry-run",
    "dry-run generate general": "generate --generators integers-40x5.npy --dry-run",
    "dry-run count": "count -d 8 --dry-run",
}
ON_TWO_RANKS = ("generate whale", "generate whale, full", "generate integers", "count whale")

# Statements, which are timed without start-up. `normal` and `integers` give the same in every run.
CALLS = {
    "open": "for _ in range(20): mpiwhale.open('whale7.h5').close()",
    "layer whale": "mpiwhale.open('full8.h5').layer(80)",
    "layer general": "list(mpiwhale.open('general.h5').chunks())",
    "find whale": "r = mpiwhale.open('full8.h5')\nfor p in r.layer(20).points[:20]: r.find(p)",
    "find general": "r = mpiwhale.open('general.h5')\nfor p in r.layer(5).points[:20]: r.find(p)",
    "query whale point": "mpiwhale.query(12, mpiwhale.query(12, direction=normal(12)).point)",
    "query general": "mpiwhale.query(integers(60, 6), direction=normal(6)).neighbours()",
    "vertices tiny floats": "for G in normal(200, 10, 3): mpiwhale.vertices(G, dtype=float)",
    "vertices tiny integers": "for G in integers(200, 6, 2): mpiwhale.vertices(G)",
    "vertices polygon": "mpiwhale.vertices(normal(20000, 2), dtype=float)",
    "vertices floats": "mpiwhale.vertices(normal(90, 4), dtype=float)",
    "vertices floats, exact": "mpiwhale.vertices(normal(100, 3))",
    "vertices integers": "mpiwhale.vertices(integers(28, 6))",
    "vertices dependent": "mpiwhale.vertices('roots:E6')",
    "vertices long integers": "mpiwhale.vertices(long_integers(20, 4))",
    "vertices square roots": "mpiwhale.vertices(square_roots(12, 3))",
    "facets tiny": "for G in normal(200, 10, 3): mpiwhale.facets(G, dtype=float)",
    "facets polygon": "mpiwhale.facets(normal(20000, 2), dtype=float)",
    "facets floats": "mpiwhale.facets(normal(90, 4), dtype=float)",
    "facets integers": "mpiwhale.facets(integers(28, 6))",
    "facets long integers": "mpiwhale.facets(long_integers(20, 4))",
    "facets square roots": "mpiwhale.facets(square_roots(12, 3))",
    "volume tiny": "for G in normal(200, 10, 3): mpiwhale.volume(G, dtype=float)",
    "volume polygon": "mpiwhale.volume(normal(20000, 2), dtype=float)",
    "volume floats": "mpiwhale.volume(normal(90, 4), dtype=float)",
    "volume long integers": "mpiwhale.volume(long_integers(20, 4))",
    "volume square roots": "mpiwhale.volume(square_roots(12, 3))",
    "contains tiny": "for G in normal(200, 10, 3): mpiwhale.contains(G, [0.5, 0, 0])",
    "contains polygon": "mpiwhale.contains(normal(20000, 2), 5000 * normal(100, 2))",
    "contains floats": "mpiwhale.contains(normal(100, 3), 20 * normal(100000, 3))",
    "contains long integers": "mpiwhale.contains(long_integers(20, 4), long_integers(200, 4))",
    "contains square roots": "mpiwhale.contains(square_roots(12, 3), integers(20, 3))",
    "regions tiny": "for A in integers(50, 5, 3): mpiwhale.regions(A)",
    "regions integers": "mpiwhale.regions(integers(40, 4))",
    "regions in a box": "mpiwhale.regions(normal(60, 3), within=(-1, 1))",
    "regions long integers": "mpiwhale.regions(long_integers(15, 3))",
    "regions square roots": "mpiwhale.regions(square_roots(8, 3))",
    "read CSV": "mpiwhale.read_zonotope('table.csv')",
    "read edge list": "mpiwhale.family('graph:edges.txt')",
}

# The results that jobs read, and the arguments of `generate` that make them.
RESULTS = {
    "whale6.h5": "-d 6",
    "whale7.h5": "-d 7",
    "full8.h5": "-d 8 --symmetry full",
    "general.h5": "--family moment:5,30",
    "solid.h5": "--family moment:3,100",
}


def normal(*shape):
    """Return standard normal doubles."""
    return np.random.default_rng(0).normal(size=shape)


def integers(*shape, largest=50):
    """Return integers from -largest to largest."""
    return np.random.default_rng(0).integers(-largest, largest + 1, shape)


def long_integers(*shape):
    """Return Python's integers of up to 60 digits."""
    return integers(*shape).astype(object) ** 35 + 1


def square_roots(*shape):
    """Return numbers a + b sqrt(5), as text."""
    return [[f"{a}{b:+}*sqrt(5)" for a, b in row] for row in integers(*shape, 2).tolist()]


def write_inputs(folder):
    """Write the files of generators that the jobs name."""
    np.save(folder / "integers-40x5.npy", integers(40, 5))
    np.save(folder / "integers-45x7.npy", integers(45, 7))
    np.save(folder / "floats-40x4.npy", normal(40, 4))
    np.savetxt(folder / "long-20x4.txt", long_integers(20, 4), "%s")
    np.savetxt(folder / "roots-30x5.txt", square_roots(30, 5), "%s")
    np.savetxt(folder / "table.csv", normal(20000, 3), "%.6f", ",", header="x,y,z", comments="")
    np.savetxt(folder / "edges.txt", list(combinations(range(80), 2)), "%d")
