"""Jobs across four hosts, one of which fails. `make test-hosts` runs these."""

import json
import os
import subprocess
import sys
import time

import pytest

from mpiwhale.store.format import journal_file
from tests.hosts.network import SUBNET, Unavailable, hosts
from tests.support.published import TOTALS
from tests.support.running import command, datasets, environment

pytestmark = pytest.mark.skipif(
    not os.environ.get("MPIWHALE_TEST_HOSTS"), reason="runs in `make test-hosts`"
)


@pytest.fixture
def network():
    try:
        with hosts(4) as started:
            yield started
    except Unavailable as reason:
        pytest.skip(str(reason))


def start(network, words, **where):
    return subprocess.Popen(
        network.mpirun(words, **where),
        env=environment(),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def finish(job):
    output, errors = job.communicate(timeout=300)
    assert job.returncode == 0, errors
    return output


def answer(network, *arguments, **where):
    return json.loads(finish(start(network, command(*arguments, "--json"), **where)))


def test_the_hosts_are_apart_and_have_no_way_out(network):
    program = """
import json, os
from mpiwhale.engine.memory import ranks_on_node
from mpiwhale.parallel.team import Team

team = Team.of(None)
routes = [line.split()[1:3] for line in open("/proc/net/route")][1:]
facts = team.comm.allgather([os.uname().nodename, ranks_on_node(team), routes])
if team.is_root:
    print(json.dumps(facts))
"""
    job = start(network, [sys.executable, "-c", program], on=[1, 3], ranks_per_host=2)
    subnet = bytes(map(int, f"{SUBNET}.0".split(".")))
    only_route = [[f"{int.from_bytes(subnet, sys.byteorder):08X}", "00000000"]]
    assert json.loads(finish(job)) == [[f"host{n}", 2, only_route] for n in (1, 1, 3, 3)]


def test_list_count_and_verify(network, whale_file, tmp_path):
    output = tmp_path / "out.h5"
    summary = answer(network, "generate", "-d", 7, "-o", output)
    assert (summary["vertices"], summary["edges"], summary["orbits"]) == TOTALS[7]
    assert datasets(output) == datasets(whale_file(7))
    assert min(map(network.sent_bytes, range(4))) > 100_000
    count = answer(network, "count", "-d", 7, "-o", tmp_path / "count.h5")
    assert (count["vertices"], count["edges"]) == TOTALS[7][:2]
    assert answer(network, "verify", output, "--count")["vertices"] == TOTALS[7][0]
    assert sorted(os.listdir(tmp_path)) == ["count.h5", "out.h5"]


def test_a_run_outlives_the_host_of_rank_0(network, whale_file, tmp_path):
    output, commits = tmp_path / "out.h5", set()
    arguments = ["generate", "-d", 8, "--symmetry", "full", "-o", output]
    job = start(network, command(*arguments, "--checkpoint-every", 0))
    while len(commits) < 20:  # of one for each layer, however fast the machine is
        assert job.poll() is None, job.communicate()[1]
        if journal_file(output).exists():
            commits.add(journal_file(output).stat().st_mtime_ns)
        time.sleep(0.01)
    network.kill(0)
    job.communicate(timeout=300)
    assert job.returncode != 0 and not output.exists()

    summary = answer(network, *arguments, on=[1, 2, 3])
    assert [run["ranks"] for run in summary["runs"]] == [4, 3]
    assert (summary["vertices"], summary["edges"], summary["orbits"]) == TOTALS[8]
    assert datasets(output) == datasets(whale_file(8, "full"))
    assert os.listdir(tmp_path) == ["out.h5"]
