"""Each launcher's environment, and which commands start MPI."""

import os
import pty
import subprocess
import sys

import pytest

from mpiwhale.parallel.launcher import announced
from tests.support.running import environment, mpirun, refusal, run, the_one_line

STEP = "SLURM_STEP_NUM_TASKS=2 SLURM_PROCID=0"
SHELL = f"{STEP} SLURM_PTY_PORT=4000"


def variables(text):
    return dict(pair.split("=") for pair in text.split())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", None),
        ("SLURM_NTASKS=8 SLURM_PROCID=0", None),
        ("SLURM_STEP_NUM_TASKS=1 SLURM_PROCID=0", None),
        ("SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=3", (3, 4)),
        ("SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=3 PMIX_RANK=3", (3, 4)),
        ("PALS_RANKID=5", (5, 1)),
        ("PALS_RANKID=0 PALS_LOCAL_SIZE=4", (0, 4)),
        ("PMI_PORT=host:1 PMI_ID=1", (1, 1)),
        (f"{STEP} PMI_RANK=0 PMI_SIZE=2 PMI_ID=3 MPI_LOCALNRANKS=4", (3, 4)),
        (f"{STEP} PMIX_RANK=0 PMI_RANK=2 PMI_SIZE=3", (2, 3)),
        (f"{STEP} OMPI_COMM_WORLD_RANK=0 OMPI_COMM_WORLD_SIZE=1", (0, 1)),
        (SHELL, None),
        (f"{SHELL} PMIX_RANK=0", None),
        (f"{SHELL} PMI_RANK=0 PMI_SIZE=2", None),
        (f"{SHELL} PMI_RANK=0 PMI_SIZE=2 MPI_LOCALNRANKS=2", (0, 2)),
        (f"{SHELL} OMPI_COMM_WORLD_RANK=2 OMPI_COMM_WORLD_SIZE=3", (2, 3)),
        (f"{SHELL} SLURM_PROCID=1", (1, 2)),
    ],
)
def test_the_innermost_launcher_wins(text, expected, monkeypatch):
    monkeypatch.setattr(os, "environ", variables(text))
    assert announced() == expected


@pytest.mark.parametrize(
    ("terminal", "job_control", "expected"),
    [(True, "-m", "None"), (True, "+m", "size=2"), (False, "-m", "size=2")],
    ids=["typed", "a script that every task runs", "a step started from the shell"],
)
def test_only_what_is_typed_in_a_slurm_shell_is_alone(terminal, job_control, expected):
    program = "from mpiwhale.parallel.launcher import announced; print(announced())"
    master, slave = pty.openpty()
    script = (
        f"exec 2<>{os.ttyname(slave)}; " if terminal else ""
    ) + f'set {job_control}; export SLURM_TASK_PID=$$; "$0" -c "$1"; exit'
    result = subprocess.run(
        ["bash", "-c", script, sys.executable, program],
        env=environment(**variables(SHELL)),
        capture_output=True,
        text=True,
        start_new_session=True,
    )
    os.close(master)
    os.close(slave)
    assert expected in result.stdout


def python(program, *arguments, ranks=None, cwd=None, **env):
    return subprocess.run(
        [*mpirun(ranks), sys.executable, "-c", program, *map(str, arguments)],
        env=environment(**env),
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=120,
    )


SERIAL = """
import sys
from contextlib import suppress
from mpiwhale.cli import main

for words in (["--version"], ["--help"], ["count", "--help"]):
    with suppress(SystemExit):
        main(words)
path = sys.argv[1]
for words in (
    ["info", path, "--json"], ["table", path], ["export", path, "-o", "out.csv"],
    ["plot", path, "-o", "out.svg"], ["query", "-d", "5", "--vertex", "U:3"],
):
    assert main(words) == 0
assert "mpi4py.MPI" not in sys.modules
"""


@pytest.mark.parametrize(("ranks", "text"), [(None, STEP), (2, "")])
def test_serial_commands_start_no_mpi_and_speak_once(ranks, text, whale_file, tmp_path):
    result = python(SERIAL, whale_file(3), ranks=ranks, cwd=tmp_path, **variables(text))
    assert result.returncode == 0, result.stderr
    for mark in ("usage: mpiwhale [", "usage: mpiwhale count", '"complete"', "out.svg"):
        assert result.stdout.count(mark) == 1


def test_a_serial_failure_is_the_jobs(tmp_path):
    assert "no such file" in refusal("info", tmp_path / "none.h5", ranks=2)


def test_a_count_in_a_slurm_shell_is_one_process():
    result = run("count", "-d", 3, "--json", env=variables(f"{SHELL} PMIX_RANK=0"), timeout=60)
    assert '"vertices": 32' in result.stdout


NO_SIZE = """
import os, sys
from mpiwhale import cli
from mpiwhale.engine.run import PhaseTimer
from mpiwhale.parallel import launcher

rank = os.environ["OMPI_COMM_WORLD_RANK"]
launcher._number = {sys.argv[1]: int(rank)}.get
if rank == "1":
    PhaseTimer.end_layer = lambda *_: 1 / 0
cli._PATIENCE_SECONDS = 0.2
sys.exit(cli.main(["count", "-d", "4", "-q"]))
"""


@pytest.mark.parametrize("name", ["PALS_RANKID", "PMI_ID"])
def test_a_failure_on_one_rank_ends_a_job_of_unknown_size(name):
    assert "ZeroDivisionError" in the_one_line(python(NO_SIZE, name, ranks=2))


def test_a_later_rank_that_finds_itself_alone_says_so():
    assert "another MPI" in refusal("count", "-d", 3, env={"PALS_RANKID": "1"})


def test_the_thread_level_and_the_ranks_of_a_node():
    program = """
from mpiwhale.engine.memory import ranks_on_node
from mpiwhale.parallel.launcher import running_mpi
from mpiwhale.parallel.team import Team

assert ranks_on_node(Team.of(None)) == 2
assert running_mpi().Query_thread() < running_mpi().THREAD_MULTIPLE
"""
    result = python(program, ranks=2)
    assert result.returncode == 0, result.stderr
