"""A result opens whoever else has it open. Only HDF5 1.14.4 and later compare locking flags."""

import os
import shutil
import subprocess
import sys

import h5py
import pytest

import mpiwhale
from mpiwhale.store.reader import LayerFile
from tests.support.running import environment


@pytest.mark.parametrize("mode", ["r", "r+"])
@pytest.mark.parametrize("locking", [None, False, True, "best-effort"])
def test_beside_h5py_in_either_order(mode, locking, whale_file, tmp_path):
    path = shutil.copy(whale_file(3), tmp_path)
    with h5py.File(path, mode, locking=locking), mpiwhale.open(path) as result:
        assert sum(map(len, result.iter_vertices())) == 32
    with mpiwhale.open(path) as result:
        with h5py.File(path, mode, locking=locking) as file:
            assert file.attrs["format"] == "mpiwhale"
        assert sum(map(len, result.iter_vertices())) == 32


def test_short_reads_are_completed_and_closing_frees_the_descriptor(whale_file, monkeypatch):
    path, preadv = whale_file(5), os.preadv
    monkeypatch.setattr(os, "preadv", lambda fd, views, at: preadv(fd, [views[0][:7]], at))
    before = len(os.listdir("/dev/fd"))
    with LayerFile(path, "vertices") as ours, h5py.File(path) as plain:
        for name, data in plain["layers/0012"].items():
            assert ours.group(12)[name][...].tobytes() == data[...].tobytes()
    assert len(os.listdir("/dev/fd")) == before


def test_a_result_that_is_never_closed_ends_quietly(whale_file):
    program = (
        "import ctypes, sys, mpiwhale\n"
        "ctypes.pythonapi.Py_IncRef(ctypes.py_object(mpiwhale.open(sys.argv[1])))"
    )
    words = [sys.executable, "-W", "error::ResourceWarning", "-c", program, whale_file(3)]
    result = subprocess.run(words, env=environment(), capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
