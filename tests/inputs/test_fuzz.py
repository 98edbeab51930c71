"""Mutated files give a result or a one-line refusal, and never anything else."""

import random

import numpy as np
import pytest

from mpiwhale.errors import InputError
from mpiwhale.inputs.document import Document, Options
from mpiwhale.inputs.files import family, zonotope_in
from mpiwhale.inputs.graphs.reader import read_graph
from mpiwhale.inputs.groups import read_group
from mpiwhale.model.zonotope import Zonotope
from tests.inputs import test_edges, test_named_formats, test_tables
from tests.inputs.test_formats import REFUSED, SPELLINGS, npy

SAMPLES = [
    *(text.encode() for text in SPELLINGS),
    *(text.encode() for text, _ in REFUSED if len(text) < 100),
    *(case[0].encode() for case in test_named_formats.READ + test_named_formats.REFUSED),
    *(case[0].encode() for case in test_tables.READ + test_tables.DOUBTED + test_tables.REFUSED),
    *(case[0].encode() for case in test_edges.TRIANGLES + test_edges.REFUSED),
    *(case[0].encode() for case in test_tables.TOTALS + test_edges.LIKE_EDGES),
    SPELLINGS[0].encode("utf-16"),
    npy(np.eye(3)),
    npy(np.array([["1/2", "3"]])),
    b'{"generators": [[1,0],[0,1]], "centre": [1,2], "group": [[1,0],[[0,1],[1,0]]], "name": "a"}',
    b"[[1,0],[0,1],[1,1]]\n[[1,0,2],[[0,1],[1,0]]]",
    b"Group([(1,2)(3), (2,3)])",
    b"c graph\np edge 3 2\ne 1 2\ne 2 3\n",
]
PIECES = [
    *(bytes([byte]) for byte in b"[](){},;|&\"'#%*/-+.eE019 \t\r\n\0\xff\xa0"),
    *(b"begin", b"end", b"nan", b"null", b"true", b"9" * 5000, b"e999", b"sep=", b"\xef\xbb\xbf"),
    *("²".encode(), "٣".encode(), b"{}", b"[]"),
    *(
        b"\\\\",
        b"\\frac",
        b"Total",
        b"0",
        b"/*",
        b":",
        b"..",
        b"sparse",
        "½".encode(),
        b"999999999",
    ),
]


def mutated(rng, samples):
    data = rng.choice(samples)
    for _ in range(rng.randint(1, 4)):
        start = rng.randint(0, len(data))
        stop = start + rng.choice([0, 0, 1, 1, 3, len(data)])
        other = rng.choice(samples)
        patch = rng.choice([b"", rng.choice(PIECES), other[rng.randint(0, len(other)) :][:12]])
        data = data[:start] + patch + data[stop:]
    return data


def succeeds(function, *arguments, **options):
    try:
        function(*arguments, **options)
    except InputError as error:
        assert len(str(error).splitlines()) == 1 and len(str(error)) < 300
        return False
    return True


def read_rectangle(data, suffix="", part=None, **options):
    zonotope = zonotope_in(Document(data, Options(**options), suffix, part))
    assert all(len(row) == zonotope.dimension for row in zonotope.generators)


def read_symmetries(data):
    return Zonotope.of([[1, 0], [0, 1], [1, 1]], group=read_group(Document(data), 3))


def read_pairs(data, **options):
    edges, _ = read_graph(Document(data, Options(**options)))
    assert all(len(set(edge)) == 2 for edge in edges)


@pytest.mark.parametrize("seed", range(4))
def test_mutated_files(seed):
    rng, accepted, rounds = random.Random(seed), 0, 1000
    for _ in range(rounds):
        data = mutated(rng, SAMPLES)
        options = {flag: rng.random() < 0.15 for flag in ("columns", "affine", "decimal_comma")}
        shared = {
            "header": rng.choice([None, None, None, True, False]),
            "use_columns": rng.choice([None] * 8 + [("1-2",), ("x", "3")]),
        }
        suffix, part = rng.choice([("", None)] * 8 + [(".mat", None), ("", "1")])
        accepted += succeeds(read_rectangle, data, suffix, part, **shared, **options)
        succeeds(read_symmetries, data)
        succeeds(read_pairs, data, **shared)
    assert rounds / 20 < accepted < rounds


def test_mutated_family_names():
    rng = random.Random(0)
    names = [b"roots:G2", b"moment:d=2,m=5", b"primitive:inf,2,1", b"graph:a-b,b-c", b"whale:2"]
    specs = (mutated(rng, names).decode("utf-8", "replace") for _ in range(500))
    assert 0 < sum(succeeds(family, spec) for spec in specs) < 500


@pytest.mark.parametrize("unit", [" ", "1", "1,", '"', "% ", "(", "a ", "\n", "-", "1 "])
@pytest.mark.parametrize("prefix", ["", "1 ", "[[", "x"])
def test_long_runs_of_one_piece_end(prefix, unit):
    """A pattern that backtracks would take minutes on these."""
    data = (prefix + unit * 30_000 + "?\n1 2 3?").encode()
    assert not succeeds(read_rectangle, data)
