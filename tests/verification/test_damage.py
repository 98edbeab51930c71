"""Each kind of damage that docs/method/verification.md names, in each kind of file."""

import json
import shutil

import h5py
import numpy as np
import pytest

import mpiwhale
from mpiwhale.exact.sets import unpack
from mpiwhale.store.reader import LayerFile
from mpiwhale.symmetry.cone import Cone
from mpiwhale.symmetry.reflections import RootSystem
from mpiwhale.verification.checker import Flaw
from mpiwhale.verification.cone import ConeChecker
from tests.support.problems import general_problem
from tests.support.running import refusal, run_json
from tests.verification.damage import edited, problem_of

FILES = {
    "whale": (5, "coordinates"),
    "whale-full": (6, "full"),
    "none": ("moment:3,7", "none"),
    "none-even": ("roots:B3", "none"),
    "coordinates": ("threshold:4", "coordinates"),
    "full": ("whale:5", "full"),
    "long-numbers": ([[1, t * 10**20, t * t, 1 + t**3] for t in range(6)], "none"),
}
GENERAL = [name for name in FILES if not name.startswith("whale")]


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    for name, (source, symmetry) in FILES.items():
        mpiwhale.generate(source, folder / name, symmetry=symmetry)
    return folder


@pytest.fixture
def copy(originals, tmp_path):
    return lambda name: shutil.copyfile(originals / name, tmp_path / "damaged.h5")


@pytest.fixture(params=FILES)
def path(request, copy):
    return copy(request.param)


def widest(layers):
    return max(layers, key=lambda layer: len(layers[layer]))


def assert_refused(path, cause, **options):
    with pytest.raises(mpiwhale.Error, match=cause) as caught:
        mpiwhale.verify(path, **options)
    assert caught.value.exit_code == 1


def added(values, step):
    return (np.vectorize(int, otypes=[object])(values) + step).astype(values.dtype)


def test_rewriting_alone_does_no_harm(path):
    before = mpiwhale.verify(path)
    with edited(path, totals=True):
        pass
    assert mpiwhale.verify(path) == before


@pytest.mark.parametrize(
    ("field", "change", "cause"),
    [
        ("points", lambda rows: added(rows[1:2], 1), "proves another point"),
        ("certificates", lambda rows: rows[0], "proves another point"),
        ("certificates", lambda rows: 0, "lies on a hyperplane"),
        ("orbit_sizes", lambda rows: 2 * rows[1], "orbit size is wrong"),
        ("degrees_below", lambda rows: 200, "degrees are"),
    ],
)
def test_a_wrong_entry_is_named(path, field, change, cause):
    with edited(path) as layers:
        layer = widest(layers)
        layers[layer][field][1] = change(layers[layer][field])
    assert_refused(path, f"layer {layer}, row 1: .*{cause}")


def test_the_first_bad_row_wins_over_the_first_check(path):
    with edited(path) as layers:
        rows = layers[widest(layers)]
        rows["orbit_sizes"][0] += 1
        rows["certificates"][1] = 0
    assert_refused(path, "row 0: its orbit size")


def test_a_harmless_change_breaks_the_checksum(path):
    with edited(path, checksums=False) as layers:
        first = layers[0]["certificates"]
        first[...] = added(first, np.vectorize(int, otypes=[object])(first))
    assert_refused(path, "layer 0: the checksum of 'certificates'")


@pytest.mark.parametrize(
    ("order", "cause"), [([0, 0, 1], "row 1: it repeats"), ([0, 1, 0], "row 2: it is out of order")]
)
def test_a_repeated_row(path, order, cause):
    with edited(path, totals=True) as layers:
        layer = widest(layers)
        layers[layer] = np.concatenate([layers[layer][order], layers[layer][2:]])
    assert_refused(path, f"layer {layer}, {cause}")


def test_a_row_in_another_layer(path):
    with edited(path) as layers:
        layer = widest(layers)
        layers[1] = layers[layer][:1]
    assert_refused(path, "another layer|is not listed")


@pytest.mark.parametrize("name", ["whale", "whale-full"])
def test_a_permuted_vertex_is_not_canonical(copy, name):
    with edited(path := copy(name)) as layers:
        for field in ("points", "certificates"):
            layers[2][field] = layers[2][field][:, ::-1].copy()
    assert_refused(path, "layer 2, row 0: its point is not canonical")


def test_a_vertex_outside_the_stored_domain_is_not_canonical(copy, whale_file):
    with edited(path := copy("whale-full")) as layers, h5py.File(whale_file(6)) as paper:
        group = paper["layers/0020"]
        outside = int(group["points"][:, -1].argmax())
        for field in ("points", "certificates"):
            layers[20][field][0] = group[field][outside]
    assert_refused(path, "layer 20, row 0: its point is not canonical")


@pytest.mark.parametrize("name", GENERAL)
def test_another_vertex_of_the_orbit_is_not_canonical(copy, name):
    with LayerFile(path := copy(name), "vertices") as file:
        problem = problem_of(file.metadata)
    with edited(path) as layers:
        stored = layers[2]["members"][:1]
        orbit = np.concatenate(list(problem.orbit(stored)))
        layers[2][:1] = problem.rows(orbit[(orbit != stored).any(axis=1)][:1])
    assert_refused(path, "layer 2, row 0: its point is not canonical")


@pytest.mark.parametrize("name", FILES)
def test_a_missing_row_shows_though_checksums_and_totals_were_redone(copy, name):
    with LayerFile(copy(name), "vertices") as file:
        places = [(layer, row) for layer, rows in file.rows.items() for row in range(rows)]
    chosen = np.random.default_rng(0).permutation(len(places))[:4]
    for layer, row in [places[0], places[-1], *(places[index] for index in chosen)]:
        with edited(path := copy(name), totals=True) as layers:
            layers[layer] = np.delete(layers[layer], row)
        assert_refused(path, "is missing|edges lead up from its last layer")


def test_a_missing_last_layer(path):
    with edited(path, totals=True) as layers:
        del layers[max(layers)]
    assert_refused(path, "is not listed|edges lead up from its last layer")


@pytest.mark.parametrize(
    ("name", "fields", "cause"),
    [
        ("whale", ["degrees_below"], "edges up from layer 7"),
        ("whale", ["degrees_above"], "edges up from layer 8"),
        ("whale-full", ["degrees_above"], "edges up from layer 8"),
        ("whale-full", ["degrees_above", "degrees_outside"], "unfolded layers do not balance"),
    ],
)
def test_a_wrong_degree_breaks_the_balance(copy, name, fields, cause):
    with edited(path := copy(name), totals=True) as layers:
        for field in fields:
            layers[8][field][0] += 1
    assert_refused(path, cause)


@pytest.mark.parametrize("name", ["none", "none-even", "coordinates", "full"])
def test_a_false_wall(copy, name):
    with edited(path := copy(name)) as layers:
        row = layers[1][:1]
        taken = int(row["walls"][0, 0] | row["members"][0, 0])
        row["walls"][0, 0] |= ~taken & (taken + 1)
        row["degrees_above"] += 1
    cause = "its walls lack a symmetry" if name == "full" else "its neighbour along edge"
    assert_refused(path, f"layer 1, row 0: {cause}")


def test_a_wall_left_out_breaks_the_balance(copy):
    with edited(path := copy("coordinates"), totals=True) as layers:
        layer, row = next(
            (layer, rows[index : index + 1])
            for layer, rows in layers.items()
            for index in np.flatnonzero(rows["degrees_below"] + rows["degrees_above"] > 5)
        )
        upward = row["walls"][0] & ~row["members"][0]
        byte = np.flatnonzero(upward)[0]
        row["walls"][0, byte] ^= int(upward[byte]) & -int(upward[byte])
        row["degrees_above"] -= 1
    assert_refused(path, f"edges up from layer {layer}")


@pytest.mark.parametrize(
    ("name", "field", "value", "cause"),
    [
        ("none", "members", 0, "members are not those of its certificate"),
        ("none", "walls", 255, "an edge that does not exist"),
        ("long-numbers", "points", b"1x", "not an integer"),
    ],
)
def test_wrong_entries_of_a_general_row(copy, name, field, value, cause):
    with edited(path := copy(name)) as layers:
        layers[1][field][0] = value
    assert_refused(path, f"layer 1, row 0: .*{cause}")


def test_only_the_count_exposes_a_missing_row_if_degrees_were_forged_too(copy):
    with edited(path := copy("whale"), totals=True) as layers:
        last = layers[15]
        gone, heir = np.flatnonzero(last["orbit_sizes"] == last["orbit_sizes"].max())[:2]
        last["degrees_below"][heir] += last["degrees_below"][gone]
        layers[15] = np.delete(last, gone)
    assert mpiwhale.verify(path).complete
    assert_refused(path, "but the count gives 11,292", count=True)


@pytest.mark.parametrize("name", ["vertices", "edges", "orbits", "stored", "dimension", "graded"])
def test_a_wrong_attribute(path, name):
    with h5py.File(path, "r+") as file:
        value = file.attrs[name]
        file.attrs[name] = value + "0" if isinstance(value, str) else value ^ 1
    assert_refused(path, f"attribute '{name}'")


def test_a_wrong_tally(path):
    with h5py.File(path, "r+") as file:
        tally = json.loads(file.attrs["tally"])
        tally[-1][-1] += 2
        file.attrs["tally"] = json.dumps(tally)
    assert_refused(path, "its tally has")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (None, "is missing"),
        (lambda data: data[1:], "wrong number of rows"),
        (lambda data: data.astype(float), "has the type float64"),
    ],
)
def test_a_wrong_dataset(path, change, cause):
    with h5py.File(path, "r+") as file:
        data = file["layers/0001/orbit_sizes"][...]
        del file["layers/0001/orbit_sizes"]
        if change:
            file["layers/0001/orbit_sizes"] = change(data)
    assert_refused(path, f"layer 1: 'orbit_sizes' .*{cause}")


@pytest.mark.parametrize(
    ("key", "value"),
    [("group", [[2, 0, 4, 6, 8, 10, 12]]), ("base", ["1", "0", "0"]), ("kind", "whale")],
)
def test_a_wrong_description(copy, key, value):
    with h5py.File(path := copy("none"), "r+") as file:
        file.attrs["problem"] = json.dumps(json.loads(file.attrs["problem"]) | {key: value})
    assert_refused(path, "is damaged|unknown symmetry")


def test_a_sample_finds_damage_in_every_row_of_a_wide_layer(copy):
    with edited(path := copy("whale-full")) as layers:
        layers[layer := widest(layers)]["orbit_sizes"] += 1
    assert_refused(path, f"layer {layer}, row .*orbit size", sample=100, seed=1)


def test_all_ranks_name_the_same_first_row(copy):
    with edited(path := copy("whale-full")) as layers:
        rows = layers[layer := widest(layers)]
        boundary = len(rows) // 3  # the first row of the second rank
        rows[boundary] = rows[boundary - 1]
        rows["certificates"][-1] = 0
    assert f"layer {layer}, row {boundary}: it repeats" in refusal("verify", path, ranks=3)


@pytest.mark.parametrize("name", ["whale-full", "full"])
def test_ranks_agree_on_a_sound_file(originals, name):
    alone = mpiwhale.verify(originals / name, count=True).as_dict()
    assert run_json("verify", originals / name, "--count", ranks=3) == alone


def test_a_row_outside_the_cone(copy):
    with edited(path := copy("full"), totals=True) as layers:
        problem = general_problem("whale:5", "full")
        row = layers[widest(layers)][:1]
        images = np.concatenate(list(problem.orbit(row["members"])))
        is_outside = (problem.cone.dominant(images)[0] != images).any(axis=1)
        is_least = (problem.orbits.least(images)[0] == images).all(axis=1)
        row[...] = problem.rows(images[is_outside & is_least][:1])
    assert_refused(path, "row 0: its point is not canonical")


@pytest.mark.parametrize("is_wall", [0, 1])
def test_a_wrong_wall_along_a_root(is_wall, tmp_path):
    mpiwhale.generate("primitive:inf,4,1", path := tmp_path / "out.h5", symmetry="full")
    edge = min(general_problem("primitive:inf,4,1", "full").cone.root_edges.values()) // 2
    with edited(path, totals=True) as layers:
        rows = next(r for r in layers.values() if unpack(r["walls"], 40)[0, edge] == is_wall)
        rows["walls"][0, edge // 8] ^= 1 << edge % 8
        way = "degrees_below" if unpack(rows["members"], 40)[0, edge] else "degrees_above"
        rows[way][0] = int(rows[way][0]) + 1 - 2 * is_wall
    assert_refused(path, f"it is wrong about the wall {edge}|its degrees are impossible")


@pytest.mark.parametrize("fault", ["a root is lost", "a root is turned", "a symmetry is lost"])
def test_a_faulty_search_for_the_cone_is_noticed(fault, copy, monkeypatch):
    found = RootSystem.simple_roots

    def simple_roots(system):
        first, *others = found(system)
        turned = first._replace(vector=tuple(-x for x in first.vector))
        return {"a root is lost": others, "a root is turned": [turned, *others]}[fault]

    if fault == "a symmetry is lost":
        monkeypatch.setattr(Cone, "rest", property(lambda cone: cone.reflections[:0]))
    else:
        monkeypatch.setattr(RootSystem, "simple_roots", simple_roots)
    problem = general_problem("whale:5", "full")
    with pytest.raises(Flaw, match="not a fundamental cone"):
        ConeChecker(problem.symmetry, problem.cone, problem.orbits.cosets.order)
    assert_refused(copy("full"), "its description is damaged")
