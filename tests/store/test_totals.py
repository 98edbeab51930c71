"""--keep totals: the same work and the same summary, with no rows."""

import csv
import json
import shutil
from contextlib import suppress

import h5py
import numpy as np
import pytest

import mpiwhale
from mpiwhale.exact.sets import hash_sets_plain
from mpiwhale.listing.problem import GeneralProblem
from mpiwhale.whale.problem import FastWhale
from tests.support.running import ROOT, run_json, work_of

HUGE = [[10**30, 1, 0], [1, 10**30, 0], [1, 1, 1], [1, -1, 1], [0, 0, 1]]
CASES = [
    (1, "full"),
    (6, "coordinates"),
    (7, "full"),
    ("threshold:5", "full"),
    ("moment:3,8", "none"),
    ("roots:B5", "full"),
    (HUGE, "coordinates"),
]


def kept(path):
    with h5py.File(path) as file:
        return {name: data[...].tolist() for name, data in file["largest"].items()}


@pytest.mark.parametrize(("source", "symmetry"), CASES)
def test_it_has_the_summary_and_the_digests_of_the_rows(source, symmetry, command):
    rows = mpiwhale.generate(source, "rows.h5", symmetry=symmetry)
    totals = mpiwhale.generate(source, "totals.h5", symmetry=symmetry, keep="totals")
    assert work_of(totals) == work_of(rows) and totals.as_dict().keys() == rows.as_dict().keys()
    assert work_of(json.loads(command("info", "totals.h5", "--json"))) == work_of(rows)
    assert command("info", "totals.h5", "--digests") == command("info", "rows.h5", "--digests")
    assert command("table", "totals.h5", "--sizes") == command("table", "rows.h5", "--sizes")
    largest = kept("totals.h5")
    with h5py.File("rows.h5") as file, h5py.File("totals.h5") as small:
        versions = (3, 3) if "cone" in json.loads(file.attrs["problem"]) else (1, 2)
        assert (file.attrs["format_version"], small.attrs["format_version"]) == versions
        assert not len(small["layers"])
        for layer, certificate in zip(largest["layers"], largest["certificates"], strict=True):
            assert certificate in file[f"layers/{layer:04d}/certificates"][...].tolist()
    degrees = np.add(largest["degrees_below"], largest["degrees_above"])
    assert set(degrees) == {max(rows.degrees)}
    checked = mpiwhale.verify("totals.h5", count=True)
    assert (checked.counted, checked.vertices, checked.checked) == (
        True,
        rows.vertices,
        len(degrees),
    )


def test_a_digest_is_as_the_format_says(whale_file, command):
    digest = json.loads(command("info", whale_file(5), "--digests", "--json"))["layers"][9][
        "digest"
    ]
    with h5py.File(whale_file(5)) as file:
        names = ("points", "orbit_sizes", "degrees_below", "degrees_above")
        columns = [file[f"layers/0009/{name}"][...] for name in names]
    rows = np.hstack([values.reshape(len(values), -1).view(np.uint8) for values in columns])
    assert int(digest, 16) == sum(hash_sets_plain(rows[::-1]).tolist()) % 2**64


def test_ranks_and_kernels_change_nothing(command):
    mpiwhale.generate(7, "one.h5", keep="totals")
    run_json("generate", "-d", 7, "--keep", "totals", "--no-broadcast", "-o", "three.h5", ranks=3)
    assert command("info", "one.h5", "--digests") == command("info", "three.h5", "--digests")
    assert kept("one.h5") == kept("three.h5")
    for kernel in ("auto", "plain"):
        mpiwhale.generate(4, f"{kernel}.h5", keep="totals", kernel=kernel)
    assert command("info", "auto.h5", "--digests") == command("info", "plain.h5", "--digests")


def test_what_needs_rows_says_that_there_are_none(command):
    mpiwhale.generate(3, "t.h5", symmetry="full", keep="totals")
    for words in (
        ["table", "t.h5"],
        ["export", "t.h5", "-o", "v.csv"],
        ["export", "t.h5", "-o", "v.off"],
        ["plot", "t.h5", "--kind", "shape"],
        ["verify", "t.h5"],
        ["verify", "t.h5", "--count", "--sample", "1"],
        ["unfold", "t.h5", "-o", "u.h5"],
        ["generate", "-d", "5", "--warm-start", "t.h5", "-o", "w.h5"],
    ):
        assert "no rows" in command(*words, fails=True)
    with mpiwhale.open("t.h5") as result:
        assert result.vertices == 32
        for ask in (result.iter_vertices, result.iter_edges, lambda: result.layer(0)):
            with pytest.raises(mpiwhale.InputError, match="no rows"):
                ask()
    assert command("plot", "t.h5").split() == ["t-sizes.png", "t-degrees.png", "t-time.png"]


@pytest.mark.parametrize(("source", "symmetry"), [(6, "full"), ("threshold:4", "full")])
def test_it_resumes_from_its_last_layers_alone(source, symmetry, command, tmp_path):
    summary, options = None, {"symmetry": symmetry, "keep": "totals"}
    while summary is None:
        with suppress(mpiwhale.Stopped):
            summary = mpiwhale.generate(source, "t.h5", time_limit=0, **options)
        assert len(list(tmp_path.glob("t.h5.unfinished/state/*"))) <= 3
    assert len(summary.runs) > 4
    assert work_of(summary) == work_of(mpiwhale.generate(source, "whole.h5", **options))
    assert command("info", "t.h5", "--digests") == command("info", "whole.h5", "--digests")
    assert kept("t.h5") == kept("whole.h5")


def test_a_checkpoint_keeps_to_its_choice(tmp_path):
    with pytest.raises(mpiwhale.Stopped):
        mpiwhale.generate(5, tmp_path / "t.h5", keep="totals", time_limit=0)
    with pytest.raises(mpiwhale.InputError, match="has --keep totals"):
        mpiwhale.generate(5, tmp_path / "t.h5")
    with pytest.raises(mpiwhale.InputError, match="'rows' or 'totals'"):
        mpiwhale.generate(5, tmp_path / "t.h5", keep="all")


def test_a_partial_result_grows_and_takes_a_warm_start(whale_file, command):
    mpiwhale.generate(6, "t.h5", keep="totals", last_layer=9)
    assert mpiwhale.generate(6, "t.h5", keep="totals", warm_start=whale_file(4)).complete
    assert command("info", "t.h5", "--digests") == command("info", whale_file(6), "--digests")


@pytest.mark.parametrize(
    ("source", "symmetry"), [(6, "full"), ("moment:4,15", "none"), ("threshold:5", "full")]
)
@pytest.mark.parametrize("keep", ["rows", "totals"])
def test_a_lost_row_fails_the_edge_balance(source, symmetry, keep, tmp_path, monkeypatch):
    kind = FastWhale if source == 6 else GeneralProblem

    def lose_a_child(self, layer, entries, parts, table=kind.table):
        made = table(self, layer, entries, parts)
        drain = made.drain
        made.drain = lambda size: (rows[layer == 6 :] for rows in drain(size))
        return made

    monkeypatch.setattr(kind, "table", lose_a_child)
    with pytest.raises(mpiwhale.Error, match="failed its own check"):
        mpiwhale.generate(
            source, tmp_path / "t.h5", symmetry=symmetry, keep=keep, checkpoint_every=1
        )
    assert not (tmp_path / "t.h5").exists()


@pytest.mark.parametrize("name", ["certificates", "degrees_above", "tally"])
def test_verify_finds_damage(name, tmp_path):
    mpiwhale.generate(5, tmp_path / "good.h5", keep="totals")
    with h5py.File(shutil.copy(tmp_path / "good.h5", tmp_path / "bad.h5"), "r+") as file:
        if name == "tally":
            tally = json.loads(file.attrs["tally"])
            tally[-1][-1] += 2
            file.attrs["tally"] = json.dumps(tally)
        else:
            file["largest"][name][0] += 9
    with pytest.raises(mpiwhale.Error, match="is wrong"):
        mpiwhale.verify(tmp_path / "bad.h5", count=True)


def test_the_recorded_layers_of_dimension_ten(command):
    with (ROOT / "docs/whale10-layers.csv").open() as file:
        recorded = [f"{r['layer']} {r['stored_rows']} {r['digest']}" for r in csv.DictReader(file)]
    mpiwhale.generate(10, "t.h5", symmetry="full", keep="totals", last_layer=40)
    assert command("info", "t.h5", "--digests").splitlines() == recorded[:41]
