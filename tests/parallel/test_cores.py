"""The number of cores that a process is allowed."""

import os

import pytest

from mpiwhale.parallel import cores

OPEN_MPI = {"OMPI_COMM_WORLD_RANK": 0, "OMPI_COMM_WORLD_SIZE": 8}
SRUN = {"SLURM_STEP_NUM_TASKS": 4, "SLURM_CPUS_ON_NODE": 16}


@pytest.mark.parametrize(
    "mask, quotas, settings, expected",
    [
        (16, [], {**OPEN_MPI, "OMPI_COMM_WORLD_LOCAL_SIZE": 4}, 4),
        (16, [], {}, 16),
        (6, [8, 3], {}, 3),
        (16, [], {"OMP_NUM_THREADS": "4,2"}, 4),
        (2, [], {"OMP_NUM_THREADS": 64}, 2),
        (16, [], {"OMP_NUM_THREADS": "many", "SLURM_CPUS_PER_TASK": 0}, 16),
        (16, [], {"SLURM_CPUS_ON_NODE": 5}, 5),
        (1, [], {**OPEN_MPI, "OMPI_COMM_WORLD_LOCAL_SIZE": 2}, 1),
        (16, [4], {**OPEN_MPI, "OMPI_COMM_WORLD_LOCAL_SIZE": 8}, 1),
        (16, [], {"PMI_RANK": 1, "PMI_SIZE": 2, "MPI_LOCALNRANKS": 2}, 8),
        (16, [], SRUN, 1),
        (16, [], {**SRUN, "SLURM_CPUS_PER_TASK": 4}, 4),
    ],
)
def test_the_least_limit_counts(mask, quotas, settings, expected, monkeypatch):
    monkeypatch.setattr(os, "environ", {name: str(value) for name, value in settings.items()})
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(16 if process else mask))
    monkeypatch.setattr(cores, "cgroup_quotas", lambda: quotas)
    assert cores.allowed_cores() == expected


def test_quotas_of_both_kinds_of_cgroup(tmp_path):
    files = {
        "cgroup": "3:cpu,cpuacct:/job\n0::/job/step\n",
        "mountinfo": f"1 0 0:1 / {tmp_path}/old rw - cgroup cgroup rw,cpu,cpuacct\n"
        f"2 0 0:2 / {tmp_path}/new rw - cgroup2 cgroup2 rw\n",
        "old/cpu.cfs_quota_us": "-1\n",
        "old/cpu.cfs_period_us": "100000\n",
        "old/job/cpu.cfs_quota_us": "400000\n",
        "old/job/cpu.cfs_period_us": "100000\n",
        "new/job/cpu.max": "150000 100000\n",
        "new/job/step/cpu.max": "max 100000\n",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cores.cgroup_quotas(tmp_path) == [4, 2]
    assert cores.cgroup_quotas(tmp_path / "nowhere") == []
