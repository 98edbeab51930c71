"""Every call takes a source and its options in the same way."""

import dataclasses
import json
import pickle
import typing
from fractions import Fraction

import numpy as np
import pytest

import mpiwhale
from mpiwhale import InputError, Surd, Zonotope

ROWS = [[1, 0, 0], [0, 1, 0], [1, 1, 1], [2, 1, 3]]
CALLS = {
    "vertices": lambda source, **options: mpiwhale.vertices(source, **options).tolist(),
    "facets": lambda source, **options: mpiwhale.facets(source, **options)[1].tolist(),
    "volume": mpiwhale.volume,
    "contains": lambda source, **options: mpiwhale.contains(
        source, [[1, 1, 1], [-1, 0, 0], [1, 1, -1]], **options
    ).tolist(),
    "count": lambda source, **options: mpiwhale.count(source, **options).betti,
    "generate": lambda source, **options: (
        mpiwhale.generate(source, "out.h5", force=True, **options).degrees
    ),
    "query": lambda source, **options: mpiwhale.query(
        source, direction=[9, 5, -3], **options
    ).point.tolist(),
    "locate": lambda source, **options: mpiwhale.locate(source, [-1, 0, 0], **options).position,
    "maximum": lambda source, **options: mpiwhale.maximum(source, [9, 5, -3], **options).value,
}


@pytest.fixture(params=CALLS.values(), ids=CALLS)
def call(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return request.param


def test_each_option_means_what_it_does_for_a_zonotope(call):
    assert call(np.transpose(ROWS), columns=True) == call(ROWS)
    assert call(ROWS, affine=True) == call(Zonotope.of(ROWS, affine=True))
    assert call(ROWS, centre=0) == call(ROWS, center=0) == call(Zonotope.of(ROWS, centre=0))
    noisy = [*ROWS, [1, 1e-14, 0]]
    assert call(noisy, tolerance=1e-9) == call([*ROWS, [1, 0, 0]])


def test_the_whales_dimension(call):
    assert call(3) == call(np.int64(3)) == call("whale:3")
    assert call(3, centre=0) == call("whale:3", centre=0)
    for source, options in (
        (0, {}),
        (-1, {}),
        (40, {}),
        (3, {"columns": True}),
        (3, {"tolerance": 1e-9}),
    ):
        with pytest.raises(InputError):
            call(source, **options)


def test_a_wrong_group_is_refused(call):
    with pytest.raises(InputError, match="does not preserve"):
        call(Zonotope.of(ROWS, group=[[1, 0, 2, 3]]))


def test_regions_takes_them_too():
    central = mpiwhale.regions(Zonotope.of(ROWS)).signs.tolist()
    assert (
        mpiwhale.regions(np.transpose(ROWS), columns=True, affine=False).signs.tolist() == central
    )
    assert len(mpiwhale.regions(3)) == 32
    for group in ([[1, 0]], [[[0, 1], [1, 0]]]):
        assert len(mpiwhale.regions(Zonotope.of([[1, 2], [2, 1]], group=group))) == 4
    with pytest.raises(InputError, match="affine already"):
        mpiwhale.regions(Zonotope.of(ROWS, affine=True), affine=False)
    assert len(mpiwhale.regions(Zonotope.of(ROWS), affine=True)) == len(mpiwhale.regions(ROWS))
    for source, options in ((ROWS, {"centre": 0}), (Zonotope.of(ROWS, group=[[1, 0, 2, 3]]), {})):
        with pytest.raises(InputError):
            mpiwhale.regions(source, **options)


def test_a_group_that_is_not_used_is_mentioned(caplog):
    square = Zonotope.of([[1, 0], [0, 1]], group=[[1, 0]])
    mpiwhale.count(square, orbits=True, symmetry="coordinates")
    assert not caplog.text
    mpiwhale.count(square, orbits=True)
    assert "your own group" in caplog.text
    for call in (mpiwhale.volume, mpiwhale.regions):
        call(Zonotope.of([["sqrt(2)", 0], [0, 1]], group=[[1, 0]]))
    assert caplog.text.count("the group is not used") == 2


@pytest.mark.parametrize("dimension", [3, 7])
def test_the_whales_own_methods_agree_with_the_general_ones(dimension):
    rows = np.array(mpiwhale.family(f"whale:{dimension}").generators, int)[::-1]
    rng = np.random.default_rng(dimension)
    corner = mpiwhale.maximum(rows, rng.normal(size=dimension)).point
    points = [
        corner,
        corner + 1,
        corner - 1,
        *rng.integers(0, 2 ** (dimension - 1), (3, dimension)),
    ]
    assert mpiwhale.contains(dimension, points).tolist() == mpiwhale.contains(rows, points).tolist()
    for point in points:
        own, general = (mpiwhale.locate(each, point) for each in (f"whale:{dimension}", rows))
        assert own.position == general.position


@pytest.mark.parametrize("symmetry", ["coordinates", "full"])
def test_the_family_keeps_its_own_orbits(symmetry):
    for dimension in range(1, 6):
        family = mpiwhale.family(f"whale:{dimension}")
        own, general = (
            mpiwhale.count(source, symmetry=symmetry, orbits=True)
            for source in (family, family.generators[::-1])
        )
        assert (own.orbits, own.group_order) == (general.orbits, general.group_order)


def test_the_constructor_converts_and_checks():
    rows = [[1, 0.5], ["1/3", 2]]
    assert Zonotope(rows) == Zonotope(rows, 2) == Zonotope.of(rows)
    assert Zonotope(rows, centre=0) == Zonotope.of(rows, centre=[0, 0])
    for planes in (rows, [[1, 0], [0, 1]]):  # the last may look like the one at infinity
        assert Zonotope(planes, affine=True) == Zonotope.of(planes, affine=True)
    assert Zonotope((), 3).dimension == 3
    for arguments in (
        ([[1, 2], [3]],), (rows, 3), (rows, -1), ([[float("nan")]],), (rows, 2, [1]),
        (rows, 2, None, True), (rows, 2, None, False, [[0, 0]]), ([["sqrt(2)", "sqrt(3)"]],),
    ):  # fmt: skip
        with pytest.raises(InputError):
            Zonotope(*arguments)


@pytest.mark.parametrize("options", [{}, {"affine": True, "group": [[1, 0, 2]]}, {"centre": 0}])
def test_a_zonotope_is_a_value(options):
    array = np.array([[1.0, 0.5, 2], [0.5, 1, 2], [1, 1, 0]])
    made = Zonotope.of(array, **options)
    expected = Zonotope.of(array.tolist(), **options)
    array[0, 0] = 7
    for copy in (pickle.loads(pickle.dumps(made)), dataclasses.replace(made), made):
        assert copy == expected and hash(copy) == hash(expected)
        assert mpiwhale.volume(copy) == mpiwhale.volume(expected)
    with pytest.raises(dataclasses.FrozenInstanceError):
        made.generators = ()


def test_a_permutation_of_a_cones_rows_is_never_taken_for_one_of_its_coordinates():
    made = Zonotope.of([[1, 0, 0, 0], [0, 0, 1, 0]], affine=True, group=[[1, 0]])
    assert dataclasses.replace(made) == made and made.permutations == ((1, 0, 2),)
    assert mpiwhale.count(made).vertices == 8 and len(mpiwhale.regions(made)) == 4


def test_a_subclass_builds_its_own_kind():
    class Mine(Zonotope):
        pass

    assert type(Mine.of(ROWS, centre=0)) is type(Mine(ROWS)) is Mine


def test_each_point_may_have_its_own_square_root():
    points = [["sqrt(3)/2", 1], [1, "sqrt(2)/2"], ["sqrt(5)", 0]]
    assert mpiwhale.contains([[1, 0], [0, 1]], points).tolist() == [True, True, False]


def test_the_types_of_every_call_can_be_resolved():
    calls = [getattr(mpiwhale, name) for name in mpiwhale.__all__ if name.islower()]
    assert all("return" in typing.get_type_hints(call) for call in calls)


def test_the_type_of_a_square_root():
    volume = mpiwhale.volume([["sqrt(8)", 0], [0, "1/4"]])
    assert isinstance(volume, Surd) and volume == Surd(0, 2, 8, 8) == Surd(0, 1, 2, 2)
    assert volume * volume == Fraction(1, 2)
    for parts in ((1, 0, 1, 2), (0, 1, 1, 4), (0, 1, 0, 2), (0, 1, 1, -2), (0.5, 1, 1, 2)):
        with pytest.raises(InputError):
            Surd(*parts)


def test_open_reads_a_count(tmp_path):
    count = mpiwhale.count(4, tmp_path / "count.h5", faces=True)
    with mpiwhale.open(tmp_path / "count.h5") as opened:
        assert opened == count and opened.as_dict() == json.loads(json.dumps(count.as_dict()))
    with pytest.raises(mpiwhale.Stopped):
        mpiwhale.count(9, tmp_path / "stopped.h5", time_limit=1e-6)
    with pytest.raises(InputError, match="unfinished count"):
        mpiwhale.open(tmp_path / "stopped.h5")
