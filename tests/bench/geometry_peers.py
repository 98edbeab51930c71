"""What users write for themselves, or install. All round, and need general position."""

from itertools import chain, combinations, islice

import highspy
import numpy as np

SALTS = np.random.default_rng(0).integers(-(2**63), 2**63, 1000)


def _blocks(count, width):
    """Small enough for the cache, which is quicker than one product."""
    step = 2**16 // width
    return [slice(start, start + step) for start in range(0, count, step)]


def _subsets(count, size, piece=2**20):
    flat = chain.from_iterable(combinations(range(count), size))
    while len(some := np.fromiter(islice(flat, piece * size), np.intp)):
        yield some.reshape(-1, size)


def _normals(rows):
    count, dimension = rows.shape
    subsets = np.concatenate(list(_subsets(count, dimension - 1)))
    spans = rows[subsets]
    if dimension == 3:
        return subsets, np.cross(spans[:, 0], spans[:, 1])
    minors = [(-1) ** k * np.linalg.det(np.delete(spans, k, axis=2)) for k in range(dimension)]
    return subsets, np.stack(minors, axis=1)


def numpy_polygon(rows):
    """Turns the rows into a half-plane, sorts them by angle, and adds them up."""
    back = rows[:, 1] < 0
    turned = np.where(back[:, None], -rows, rows)
    edges = turned[np.argsort(np.arctan2(turned[:, 1], turned[:, 0]))]
    return back @ rows + np.cumsum(np.concatenate([edges, -edges]), axis=0)


def numpy_vertices(rows):
    """The corners of each facet, made unique up to the opposite by a random 64-bit key."""
    rows = np.asarray(rows, float)
    count, dimension = rows.shape
    subsets, normals = _normals(rows)
    salts = SALTS[:count]
    keys, bases = np.empty(len(normals), np.int64), np.empty(normals.shape)
    for block in _blocks(len(normals), count):
        above = normals[block] @ rows.T > 0
        np.put_along_axis(above, subsets[block], False, axis=1)
        keys[block], bases[block] = np.einsum("ij,j->i", above, salts), above @ rows
    corners = np.arange(2 ** (dimension - 1))[:, None] >> np.arange(dimension - 1) & 1
    keys = keys[:, None] + salts[subsets] @ corners.T
    first = np.unique(np.minimum(keys, salts.sum() - keys), return_index=True)[1]
    facet, corner = np.divmod(first, len(corners))
    half = bases[facet] + np.einsum("ij,ijk->ik", corners[corner], rows[subsets[facet]])
    return np.concatenate([half, rows.sum(axis=0) - half])


def numpy_facets(rows):
    normals = _normals(rows)[1]
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    blocks = _blocks(len(normals), len(rows))
    reach = np.concatenate([np.abs(normals[block] @ rows.T).sum(axis=1) for block in blocks]) / 2
    middle = normals @ rows.sum(axis=0) / 2
    return np.concatenate([normals, -normals]), np.concatenate([reach + middle, reach - middle])


def numpy_volume(rows):
    return sum(np.abs(np.linalg.det(rows[some])).sum() for some in _subsets(*rows.shape))


def zonoopt_volume(rows):
    import zonoopt
    from scipy.sparse import csc_matrix

    return zonoopt.Zono(csc_matrix(rows.T / 2), rows.sum(axis=0) / 2).get_volume()


def highs_contains(rows, points):
    """An LP for each point on one warm model, with presolve off and only the bounds changing."""
    count, dimension = rows.shape
    solver = highspy.Highs()
    for option, value in (("output_flag", False), ("presolve", "off"), ("threads", 1)):
        solver.setOptionValue(option, value)
    solver.addVars(count, np.zeros(count), np.ones(count))
    for column in rows.T:
        solver.addRow(0, 0, count, np.arange(count, dtype=np.int32), column.copy())
    numbers, inside = np.arange(dimension, dtype=np.int32), []
    for point in points:
        solver.changeRowsBounds(dimension, numbers, point, point)
        solver.run()
        inside.append(solver.getModelStatus() == highspy.HighsModelStatus.kOptimal)
    return np.array(inside)
