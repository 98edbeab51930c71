"""Bad input gets one line, a non-zero exit on every rank, and costs nothing."""

import json
import shutil
import subprocess
import sys

import h5py
import pytest

import mpiwhale
from mpiwhale.store.format import FORMAT_VERSION
from mpiwhale.units import parse_duration, parse_size
from tests.support.running import command, environment, mpirun, refusal, run, the_one_line


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-d", 0], "from 1 to 12"),
        (["-d", 13], "from 1 to 12"),
        (["-d", "x"], "invalid int"),
        (["-d", 10], "TB of disk"),
        (["-d", 12, "--last-layer", 900], "cannot fit"),
        (["-d", 4, "--last-layer", -1], "whole number"),
        (["-d", 4, "--memory", "lots"], "no size"),
        (["-d", 4, "--time-limit", "soon"], "no duration"),
        (["-d", 4, "--symmetry", "none"], "'coordinates' or 'full'"),
        (["-d", 4, "--warm-start", "absent.h5"], "no such file"),
        (["-d", 4, "-o", "absent/out.h5"], "does not exist"),
        (["-d", 4, "-o", "."], "no file name"),
    ],
)
def test_bad_arguments(arguments, cause, tmp_path):
    assert cause in refusal("generate", "-o", "out.h5", *arguments, ranks=2, cwd=tmp_path)
    assert not list(tmp_path.iterdir())


def test_every_rank_exits_non_zero(tmp_path):
    script = '"$@"; echo "exit $?"'
    words = [
        *mpirun(3),
        "sh",
        "-c",
        script,
        "-",
        *command("generate", "-d", 13, "-o", tmp_path / "o.h5"),
    ]
    result = subprocess.run(words, env=environment(), capture_output=True, text=True, timeout=60)
    assert result.stdout.split("\n") == ["exit 2"] * 3 + [""]


def test_an_output_is_replaced_only_when_asked(tmp_path):
    output = tmp_path / "out.h5"
    output.write_text("precious")
    assert "exists" in refusal("generate", "-d", 3, "-o", output, ranks=2)
    assert output.read_text() == "precious" and list(tmp_path.iterdir()) == [output]
    assert mpiwhale.generate(3, output, force=True).vertices == 32
    with pytest.raises(mpiwhale.InputError, match="exists"):
        mpiwhale.generate(3, output)


def test_a_launcher_from_another_mpi(tmp_path):
    line = refusal(
        "generate", "-d", 3, "-o", "out.h5", cwd=tmp_path, env={"MV2_COMM_WORLD_SIZE": "4"}
    )
    assert "another MPI" in line and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "victim",
    [
        "whale.problem:FastWhale.expand",
        "whale.kernel:PointTable.admit",
        "whale.kernel:WhaleKernel.decide",
        "whale.kernel:WhaleKernel.edges_up",
        "store.writer:_Dataset.write",
        "engine.run:PhaseTimer.end_layer",  # outside every guard, so the job is aborted
    ],
)
def test_an_exception_on_one_rank(victim, tmp_path):
    module, name = victim.split(":")
    program = f"""
import sys
from mpi4py import MPI
from mpiwhale.cli import main
import mpiwhale.{module} as module
if MPI.COMM_WORLD.rank == 1:
    module.{name} = lambda *_: 1 / 0
sys.exit(main(["generate", "-d", "5", "-o", "out.h5"]))
"""
    words = [*mpirun(3), sys.executable, "-c", program]
    result = subprocess.run(
        words, env=environment(), cwd=tmp_path, capture_output=True, text=True, timeout=60
    )
    line = the_one_line(result)
    assert "division by zero" in line and "rank 1" in line
    assert not (tmp_path / "out.h5").exists()


def test_info_on_files_that_are_not_results(whale_file, tmp_path):
    path = tmp_path / "file.h5"
    assert "no such file" in refusal("info", path)
    assert "directory" in refusal("info", tmp_path)
    for contents in (b"", b"1 2 3\n"):
        path.write_bytes(contents)
        assert "not an mpiwhale file" in refusal("info", path)
    h5py.File(path, "w").close()
    assert "not an mpiwhale file" in refusal("info", path)
    path.write_bytes(whale_file(5).read_bytes()[:-100])
    assert "cut short" in refusal("info", path)
    shutil.copy(whale_file(5), path)
    with h5py.File(path, "r+") as file:
        del file["layers/0003"]
    assert "layer 3 is missing" in refusal("info", path)
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = FORMAT_VERSION + 1
    assert "upgrade" in refusal("info", path)


def test_unfold_refuses(whale_file, tmp_path):
    output, full = tmp_path / "out.h5", shutil.copy(whale_file(5, "full"), tmp_path / "full.h5")
    assert "--symmetry full" in refusal("unfold", whale_file(5), "-o", output)
    assert "no layer 16" in refusal("unfold", full, "-o", output, "--layers", "9-999999999999")
    assert "is an input" in refusal("unfold", full, "-o", full, "--force")
    with h5py.File(full, "r+") as file:
        file["layers/0005/certificates"][0] = file["layers/0005/certificates"][1]
    assert "damaged" in refusal("unfold", full, "-o", output, ranks=2)
    assert not output.exists()


def test_sizes_and_durations():
    assert [parse_size(text) for text in (7, "500M", "1.5gb", "2 GiB")] == [
        7,
        500 << 20,
        3 << 29,
        2 << 30,
    ]
    durations = (1.5, "90", "20m", "2h", "1:30", "1:00:05", "1-00:00:00")
    assert [parse_duration(text) for text in durations] == [1.5, 90, 1200, 7200, 90, 3605, 86400]


def test_doctor_names_what_is_in_use():
    report, found = run("doctor").stdout, json.loads(run("doctor", "--json").stdout)
    assert found["broken"] == [] and found["mpi"] in report and found["hdf5"] in report
    assert ("parallel (" if h5py.get_config().mpi else "serial (") in report
    assert ("Open MPI" in report or "MPICH" in report) and (
        "avx2" in report or "portable" in report
    )
