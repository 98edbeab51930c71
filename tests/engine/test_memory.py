"""A job's memory limit is found in its own cgroup or an ancestor."""

import pytest

from mpiwhale.engine import memory
from mpiwhale.engine.memory import Budget
from mpiwhale.parallel.team import Team

V1, V2 = "cgroup cgroup rw,memory", "cgroup2 cgroup2 rw"
CASES = {
    "an ancestor": (
        V2,
        "/",
        "0::/job/step/task",
        {"job/memory.max": 5, "job/step/memory.max": "max"},
        [5],
    ),
    "its own": (V2, "/", "0::/a.scope", {"a.scope/memory.high": 3, "b.scope/memory.max": 1}, [3]),
    "a namespace": (V2, "/", "0::/", {"memory.max": 7}, [7]),
    "version 1": (
        V1,
        "/",
        "5:cpu:/x\n4:memory:/pbs/9:a\n0::/",
        {"pbs/9:a/memory.limit_in_bytes": 2, "x/memory.limit_in_bytes": 1},
        [2],
    ),
    "a mounted part": (
        V1,
        "/docker/f",
        "4:memory:/docker/f/in",
        {"memory.limit_in_bytes": 8, "in/memory.limit_in_bytes": 6},
        [6, 8],
    ),
    "a foreign name": (V2, "/other", "0::/job", {"memory.max": 4}, [4]),
    "no limit": (V2, "/", "0::/job", {"job/memory.max": "max"}, []),
}


@pytest.mark.parametrize("case", CASES)
def test_limits(case, tmp_path):
    system, root, groups, files, expected = CASES[case]
    (tmp_path / "cgroup").write_text(groups + "\n")
    (tmp_path / "mountinfo").write_text(
        "1 0 8:1 / / rw - ext4 /dev/sda1 rw\n"
        f"2 1 0:9 {root} {tmp_path}/the\\040mount rw shared:4 - {system}\n"
    )
    for name, value in files.items():
        (path := tmp_path / "the mount" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{value}\n")
    assert memory.cgroup_limits(tmp_path) == expected


def test_the_budget_keeps_under_the_limit(monkeypatch, tmp_path):
    assert memory.cgroup_limits(tmp_path / "no proc") == []
    monkeypatch.setattr(memory, "cgroup_limits", lambda: [1 << 62, 1 << 30])
    assert memory.node_bytes() == 1 << 30
    assert Budget.agree(Team(), None).total < 0.8 * 2**30
