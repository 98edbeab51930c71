"""The listed whale against the paper, and against itself by other routes."""

from math import comb

import h5py
import numpy as np
import pytest

import mpiwhale
from mpiwhale.model.reduced import whale_rows
from tests.support.published import TABLES, TOTALS
from tests.support.running import datasets, run, run_json


def rows_of(path):
    with h5py.File(path) as file:
        return sorted(
            (int(name), tuple(point), *rest)
            for name, group in file["layers"].items()
            for point, *rest in zip(
                *(
                    group[key][...].tolist()
                    for key in ("points", "orbit_sizes", "degrees_below", "degrees_above")
                ),
                strict=True,
            )
        )


def mathematics(summary):
    return {
        key: summary[key]
        for key in ("complete", "vertices", "edges", "orbits", "degrees", "layers")
    }


@pytest.mark.parametrize("dimension", range(1, 9))
def test_totals_and_bytes_on_one_to_three_ranks(dimension, whale_file):
    paths = [whale_file(dimension, ranks=ranks) for ranks in (1, 2, 3)]
    for path in paths:
        summary = run_json("info", path)
        assert (summary["vertices"], summary["edges"], summary["orbits"]) == TOTALS[dimension]
        assert summary["complete"] and summary["stored"] == summary["orbits"]
    assert sum(summary["degrees"].values()) == sum(layer["vertices"] for layer in summary["layers"])
    assert max(map(int, summary["degrees"])) == comb(dimension, dimension // 2)
    assert datasets(paths[0]) == datasets(paths[1]) == datasets(paths[2])


@pytest.mark.parametrize("kernel", ["auto", "portable", "plain"])
@pytest.mark.parametrize("dimension", [3, 4])
def test_the_papers_tables(dimension, kernel, tmp_path):
    mpiwhale.generate(dimension, tmp_path / "out.h5", kernel=kernel)
    assert rows_of(tmp_path / "out.h5") == TABLES[dimension]


@pytest.mark.parametrize("dimension", range(4, 13))
def test_the_papers_first_layers(dimension, tmp_path):
    summary = mpiwhale.generate(dimension, tmp_path / "out.h5", last_layer=4)
    ends = [(0, ()), (1, (1,)), (2, (1, 2)), (3, (2, 2)), (3, (1, 1, 3))]
    ends += [(4, (1, 3, 3)), (4, (2, 2, 4)), (4, (1, 1, 1, 4))]
    expected = [(layer, (0,) * (dimension - len(end)) + end) for layer, end in ends]
    assert [row[:2] for row in rows_of(tmp_path / "out.h5")] == expected
    assert summary.finished and not summary.complete


@pytest.mark.parametrize(("dimension", "last_layer"), [(6, None), (9, 20), (12, 16)])
def test_certificates_prove_their_points(dimension, last_layer, whale_file):
    generators = whale_rows(dimension)
    with h5py.File(whale_file(dimension, last_layer=last_layer)) as file:
        for name, group in file["layers"].items():
            values = group["certificates"][...] @ generators.T
            assert (values != 0).all() and ((values > 0).sum(axis=1) == int(name)).all()
            assert np.array_equal((values > 0) @ generators, group["points"])


@pytest.mark.parametrize(
    ("dimension", "symmetry", "last_layer"),
    [
        (1, "full", 9),
        (2, "full", 9),
        (5, "coordinates", 99),
        (5, "full", 99),
        (6, "full", 99),
        (10, "coordinates", 5),
    ],
)
def test_the_plain_kernel_gives_the_same_rows_under_mpi(dimension, symmetry, last_layer, tmp_path):
    options = ["-d", dimension, "--symmetry", symmetry, "--last-layer", last_layer]
    plain = run_json(
        "generate", *options, "--kernel", "plain", "-o", tmp_path / "plain.h5", ranks=2
    )
    fast = mpiwhale.generate(
        dimension, tmp_path / "fast.h5", symmetry=symmetry, last_layer=last_layer
    )
    assert mathematics(plain) == mathematics(fast.as_dict())
    found, expected = (
        {
            name: data
            for name, data in datasets(tmp_path / file).items()
            if "certificates" not in name
        }
        for file in ("plain.h5", "fast.h5")
    )
    assert found == expected


@pytest.mark.parametrize(
    ("options", "environment"),
    [(["--kernel", "portable"], {}), (["--no-broadcast"], {}), ([], {"MPIWHALE_SERIAL_HDF5": "1"})],
)
def test_other_ways_give_the_same_bytes(options, environment, whale_file, tmp_path):
    summary = run_json(
        "generate", "-d", 7, "-o", tmp_path / "out.h5", *options, ranks=3, env=environment
    )
    parallel = h5py.get_config().mpi and not environment
    assert summary["runs"][0]["hdf5"] == ("parallel" if parallel else "serial")
    assert datasets(tmp_path / "out.h5") == datasets(whale_file(7))


@pytest.mark.parametrize("dimension", range(1, 9))
def test_the_full_group_unfolds_to_the_papers_rows(dimension, whale_file, tmp_path):
    full, paper = whale_file(dimension, "full", ranks=2), whale_file(dimension, ranks=2)
    unfolded = run_json("unfold", full, "-o", tmp_path / "out.h5", ranks=2 if dimension == 8 else 3)
    folded = run_json("info", full)
    assert mathematics(folded) == mathematics(unfolded) == mathematics(run_json("info", paper))
    assert folded["stored"] == [1, 1, 2, 6, 28, 288, 8320, 840550][dimension - 1]
    assert datasets(tmp_path / "out.h5") == datasets(paper)


def test_chosen_layers_unfold(whale_file, tmp_path):
    summary = run_json(
        "unfold", whale_file(6, "full"), "--layers", "3,20-21", "-o", tmp_path / "out.h5", ranks=2
    )
    assert [layer["layer"] for layer in summary["layers"]] == [3, 20, 21]
    assert not summary["complete"] and summary["edges"] is None
    chosen = {
        name: data for name, data in datasets(whale_file(6)).items() if int(name[:4]) in (3, 20, 21)
    }
    assert datasets(tmp_path / "out.h5") == chosen


@pytest.mark.parametrize("last_layer", [0, 9, 17])
def test_a_partial_result_counts_its_own_layers(last_layer, whale_file):
    paper, full = (
        whale_file(6, symmetry, last_layer=last_layer) for symmetry in ("coordinates", "full")
    )
    summary, rows = (
        run_json("info", paper),
        [row for row in rows_of(whale_file(6)) if row[0] <= last_layer],
    )
    assert rows_of(paper) == rows and "partial" in run("info", paper).stdout
    assert summary["edges"] == sum(size * below for _, _, size, below, _ in rows)
    assert mathematics(run_json("info", full)) == mathematics(summary)


@pytest.mark.parametrize("symmetry", ["coordinates", "full"])
@pytest.mark.parametrize(
    ("lower", "lower_symmetry"), [(1, "full"), (3, "coordinates"), (5, "full")]
)
def test_a_warm_start_changes_nothing(lower, lower_symmetry, symmetry, whale_file, tmp_path):
    start = whale_file(lower, lower_symmetry)
    summary = mpiwhale.generate(6, tmp_path / "out.h5", symmetry=symmetry, warm_start=start)
    assert (summary.vertices, summary.edges, summary.orbits) == TOTALS[6]
    assert datasets(tmp_path / "out.h5") == datasets(whale_file(6, symmetry))


def test_the_summary(tmp_path):
    result = run("generate", "-d", 5, "-o", tmp_path / "out.h5")
    for figure in ("11,292", "30,540", "112", "5.409", "42.0%", "largest degree", "spent on"):
        assert figure in result.stdout
    assert run("info", tmp_path / "out.h5").stdout == result.stdout
    assert [path.name for path in tmp_path.iterdir()] == ["out.h5"]
