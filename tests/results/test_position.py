"""The command's `position` and `maximum`, each checked by its witness and against the facets."""

import json
import random
from fractions import Fraction

import numpy as np
import pytest

import mpiwhale
from mpiwhale.numbers.parsing import exact_number
from mpiwhale.whale import point as whale_point
from tests.geometry.cases import rank
from tests.listing.cases import seeded_zonotope

SOURCES = [1, 2, 3, 4, "roots:H3", *map(seeded_zonotope, range(300, 308))]


def numbers(values):
    return np.array(list(map(exact_number, values)), object)


def zonotope_of(source):
    if isinstance(source, mpiwhale.Zonotope):
        return source
    return mpiwhale.family(source if isinstance(source, str) else f"whale:{source}")


def assert_proved(zonotope, point, found):
    rows, witness = np.array(zonotope.generators, object), found["witness"]
    centre = np.array(zonotope.centre or [0] * zonotope.dimension, object)
    assert ("normal" in witness) == (found["position"] != "inside")
    if "normal" in witness:
        normal, offset = numbers(witness["normal"]), exact_number(witness["offset"])
        reaches = np.abs(rows @ normal) if zonotope.centre else np.maximum(rows @ normal, 0)
        assert offset == normal @ centre + reaches.sum()
        assert (
            normal @ point > offset if found["position"] == "outside" else normal @ point == offset
        )
    if found["position"] in ("inside", "boundary"):
        weights = numbers(witness["weights"])
        assert (-1 if zonotope.centre else 0) <= weights.min() and weights.max() <= 1
        assert (weights @ rows + centre == point).all()


@pytest.mark.parametrize("source", SOURCES)
def test_points_and_directions(source):
    zonotope, rng = zonotope_of(source), random.Random(0)
    corners = mpiwhale.vertices(zonotope).astype(object) * Fraction(1)
    normals, offsets = (part.astype(object) for part in mpiwhale.facets(zonotope))
    is_proper = (corners[:: len(corners) // 24 + 1] @ normals.T != offsets).any(axis=0)
    for _ in range(3):
        a, b, c = (corners[rng.randrange(len(corners))] for _ in range(3))
        side = rng.randrange(len(normals))
        face = corners[corners @ normals[side] == offsets[side]]
        middle = face.sum(axis=0) / len(face)
        for point in (
            a,
            middle,
            middle + (a - middle) / 10**30,
            middle + (middle - a) / 10**30,
            a + b - c,
        ):
            found, slacks = (
                mpiwhale.locate(source, point).as_dict(),
                offsets - normals @ point,
            )
            expected = "boundary" if 0 in slacks[is_proper].tolist() else "inside"
            expected = "vertex" if point.tolist() in corners.tolist() else expected
            assert found["position"] == ("outside" if slacks.min() < 0 else expected)
            assert found["is_vertex"] == (found["position"] == "vertex")
            assert_proved(zonotope, point, json.loads(json.dumps(found)))
        for direction in (normals[side], normals[side] + normals[0], a - b):
            found, values = (
                mpiwhale.maximum(source, direction).as_dict(),
                corners @ direction,
            )
            face = corners[values == values.max()]
            assert exact_number(found["maximum"]) == values.max()
            assert numbers(found["point"]).tolist() == face[0].tolist()
            assert found["is_vertex"] == (len(face) == 1) == (found["face_dimension"] == 0)
            assert source == "roots:H3" or found["face_dimension"] == rank(
                (face - face[0]).tolist()
            )


def test_the_whale_beyond_the_limit_on_directions():
    for point, position in (([9000] * 15, "inside"), ([0] + [4096] * 14, "boundary")):
        found = mpiwhale.locate(15, point).as_dict()
        assert found["position"] == position and len(found["witness"]["weights"]) == 2**15 - 1
    assert mpiwhale.locate(15, [1] + [2**14] * 14).as_dict()["position"] == "outside"
    found = mpiwhale.maximum(16, [1] + [0] * 15).as_dict()
    assert (found["maximum"], found["face_dimension"]) == (2**15, 15)


def test_the_whale_by_the_general_method(monkeypatch):
    assert mpiwhale.locate(3, ["sqrt(2)", 2, 0]).as_dict()["position"] == "boundary"
    assert mpiwhale.maximum(2, ["sqrt(2)", -1]).as_dict()["point"] == [2, 1]
    monkeypatch.setattr(whale_point, "MOST_STEPS", 0)
    assert mpiwhale.locate(3, [1, 2, 2]).as_dict()["position"] == "inside"


def test_the_command(command, tmp_path):
    (tmp_path / "g.txt").write_text("2 0\n0 1\n1 1\n")

    def ask(*words):
        return command("query", "--generators", "g.txt", *words)

    assert "position        inside" in ask("--point", "1,1/2")
    assert "(1,0).x <= 3, which it breaks" in ask("--point", "99,1")
    assert "(sqrt(2),0) is not a vertex" in ask("--point", "(sqrt(2), 0)")
    assert json.loads(ask("--direction", "1,0", "--json")) == {
        "is_vertex": False, "point": [3, 1], "maximum": 3, "face_dimension": 1
    }  # fmt: skip
    assert json.loads(ask("--direction", "1/8,0", "--json", "--decimals"))["maximum"] == 0.375
    assert "/" not in ask("--point", "1,1/3", "--decimals").partition("weights")[2]
    assert "maximum         3" in ask("--direction", "1,0")
    with pytest.raises(mpiwhale.InputError, match="a whole face"):
        mpiwhale.query("g.txt", direction=[1, 0])
