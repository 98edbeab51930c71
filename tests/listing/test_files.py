"""General zonotopes through the real loop: files, ranks, passes, and the whale's own kernel."""

import subprocess
import sys

import h5py
import numpy as np
import pytest

import mpiwhale
from mpiwhale.engine.memory import Budget
from mpiwhale.inputs.files import as_zonotope
from tests.listing.cases import brute_force, degree_counts
from tests.listing.on_ranks import list_all, sources
from tests.support.running import ROOT, datasets, environment, mpirun


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serial")
    return folder, list_all(folder)


def test_summaries_agree_with_brute_force(serial):
    for (name, _), summary in serial[1].items():
        if name != "threshold":
            degrees = degree_counts(brute_force(as_zonotope(sources()[name])))
            assert summary.degrees == degrees
            assert summary.vertices == degrees.total()
            assert 2 * summary.edges == sum(degrees.elements())


@pytest.mark.parametrize(("ranks", "kernel"), [(2, "portable"), (3, "auto")])
def test_ranks_and_kernels_change_no_byte(serial, tmp_path, ranks, kernel):
    command = [*mpirun(ranks), sys.executable, "-m", "tests.listing.on_ranks", tmp_path, kernel]
    subprocess.run(command, cwd=ROOT, env=environment(), check=True, timeout=300)
    for name, symmetry in serial[1]:
        file = f"{name}-{symmetry}.h5"
        assert datasets(tmp_path / file) == datasets(serial[0] / file), file


@pytest.mark.parametrize(
    ("family", "symmetry"), [("whale:6", "coordinates"), ("threshold:7", "full")]
)
def test_passes_and_extending_change_no_byte(family, symmetry, tmp_path, monkeypatch):
    whole, parts = tmp_path / "whole.h5", tmp_path / "parts.h5"
    mpiwhale.generate(family, whole, symmetry=symmetry)
    monkeypatch.setattr(Budget, "table_entries", lambda self, size: 150)
    assert not mpiwhale.generate(family, parts, symmetry=symmetry, last_layer=9).complete
    assert mpiwhale.generate(family, parts, symmetry=symmetry).complete
    assert datasets(parts) == datasets(whole)


def sorted_rows(path):
    fields = ("points", "orbit_sizes", "degrees_below", "degrees_above")
    with h5py.File(path, "r") as file:
        return {
            name: sorted(np.column_stack([layer[f][...].astype(int) for f in fields]).tolist())
            for name, layer in file["layers"].items()
        }


@pytest.mark.parametrize("dimension", range(2, 8))
def test_the_whale_as_a_matrix_agrees_with_its_own_kernel(dimension, whale_file, tmp_path):
    matrix = np.arange(1, 2**dimension)[:, None] >> np.arange(dimension) & 1
    summary = mpiwhale.generate(matrix, tmp_path / "matrix.h5")
    assert sorted_rows(tmp_path / "matrix.h5") == sorted_rows(whale_file(dimension))
    full = mpiwhale.generate(matrix, tmp_path / "full.h5", symmetry="full")
    own = mpiwhale.generate(dimension, tmp_path / "own.h5", symmetry="full")
    assert (full.degrees, full.stored) == (summary.degrees, own.stored)
