"""Run by every rank: test_under_mpirun.py starts these with --with-mpi."""

import os
import time
import zlib

import h5py
import numpy as np
import pytest

import mpiwhale
from mpiwhale.parallel.exchange import Exchange, Halt, HashRange
from mpiwhale.parallel.pipeline import Pipeline
from mpiwhale.parallel.team import Team
from mpiwhale.store.checksum import add_shares
from mpiwhale.store.rows import RowBuffer, RowLayout, SharedRows
from mpiwhale.store.work_folder import DiskFull, WorkFolder
from mpiwhale.store.writer import LayerWriter, WritingRanks, _Dataset, create_file
from tests.parallel.giving_up import check_giving_up
from tests.support.published import TOTALS
from tests.support.running import datasets

pytestmark = pytest.mark.mpi


@pytest.fixture
def team():
    from mpi4py import MPI

    return Team(MPI.COMM_WORLD)


def records_of(rank):
    """Rank 1 holds nothing."""
    records = np.zeros(0 if rank == 1 else 100 + rank, [("hash", "u8"), ("tag", "i2", (3,))])
    records["hash"] = np.random.default_rng(rank).integers(0, 2**64, len(records), np.uint64)
    records["tag"] = rank
    return records


def counts_of(team):
    return np.array([len(records_of(rank)) for rank in range(team.size)])


def in_rounds(step, rounds=3):
    """Several at once, so that their calls interleave."""
    Pipeline().run(step() for _ in range(rounds))


def test_the_broadcast_gives_each_rank_its_shard(team):
    async def step():
        for mine in (records_of(team.rank), records_of(team.rank)["tag"].copy()):
            shards = await Exchange(team).broadcast(mine, counts_of(team))
            assert np.array_equal(shards.own, mine)
            assert len(shards.everyones) == counts_of(team).sum()

    in_rounds(step)


def test_records_reach_their_owners_and_answers_come_back(team):
    async def step():
        exchange = Exchange(team)
        sent, arrivals, *counts = await exchange.to_owners(records_of(team.rank), HashRange())
        everything = np.concatenate([records_of(rank) for rank in range(team.size)])
        owned = [int(value) * team.size >> 64 == team.rank for value in everything["hash"]]
        assert np.array_equal(arrivals, everything[owned])
        assert np.array_equal(await exchange.answer(arrivals["hash"].copy(), *counts), sent["hash"])

    in_rounds(step)


@pytest.mark.parametrize("broadcasts", [True, False])
def test_owners_get_the_parents_that_they_ask_for(broadcasts, team):
    async def step():
        exchange, keys = Exchange(team, broadcasts=broadcasts), records_of(team.rank)
        keys["tag"][:, 0] = np.arange(len(keys))
        shards = await exchange.broadcast(keys, counts_of(team))
        delivery = await exchange.to_owners(keys, HashRange())
        places = np.arange(team.rank, len(delivery.arrivals), 3, np.uint32)
        wanted = delivery.arrivals[places]
        numbers = wanted["tag"][:, 0].astype(np.uint16)
        parents = await exchange.fetch_parents(shards, delivery.from_each, places, numbers)
        assert np.array_equal(parents, wanted)

    in_rounds(step)


def test_one_ranks_reason_halts_the_same_round_on_all(team):
    done = []

    async def step(index):
        reasons = 4 * (index >= 2 and team.rank == 1)
        await Exchange(team).to_owners(records_of(team.rank), HashRange(), reasons)
        done.append(index)

    with pytest.raises(Halt) as halt:
        Pipeline().run(map(step, range(9)))
    assert (halt.value.reasons, done) == (4, [0, 1])


def test_an_error_keeps_its_class(team):
    with pytest.raises(DiskFull, match="mine"), team.together():
        if team.rank == team.size - 1:
            raise DiskFull("mine")


def test_ranks_fail_together(team):
    with pytest.raises(mpiwhale.InputError, match="mine"), team.together():
        if team.rank == team.size - 1:
            raise mpiwhale.InputError("mine")


def test_the_lock_is_shared_however_late_rank_0_is(team, mpi_tmp_path, monkeypatch):
    def slow_on_root(action, from_root=team.from_root):
        result = from_root(action)
        time.sleep(0.2 * team.is_root)
        return result

    monkeypatch.setattr(team, "from_root", slow_on_root)
    with WorkFolder(team, mpi_tmp_path / "out.h5") as work:
        assert not team.any(not work.folder.is_dir())


@pytest.mark.parametrize("least_writers", [1, 2, 4])
@pytest.mark.parametrize("piece_bytes", [100, 1 << 20])
def test_writers_give_the_whole_dataset_and_its_checksum(
    least_writers, piece_bytes, team, mpi_tmp_path, monkeypatch
):
    monkeypatch.setattr("mpiwhale.store.writer.LEAST_WRITERS", least_writers)
    monkeypatch.setattr("mpiwhale.store.writer.PIECE_BYTES", piece_bytes)
    mine, path = records_of(team.rank), mpi_tmp_path / "rows.h5"
    buffer = RowBuffer(RowLayout(mine.dtype), memory=1000)  # the second piece goes to disk
    buffer.extend([mine[:30], mine[30:]])
    first = counts_of(team).clip(0, 50)
    team.from_root(lambda: create_file(path))
    writer = LayerWriter(WritingRanks(team), path)
    shares = writer.write("rows", SharedRows(buffer, [first, counts_of(team) - first]), ["tag"])
    writer.close()
    tags = [records_of(rank)["tag"] for rank in range(team.size)]
    whole = np.concatenate([tag[:50] for tag in tags] + [tag[50:] for tag in tags])
    assert team.merged(shares, add_shares) == {"tag": zlib.crc32(whole.tobytes())}
    with h5py.File(path, locking=False) as file:
        assert np.array_equal(file["rows/tag"], whole)


@pytest.mark.parametrize("keep", ["rows", "totals"])
def test_every_writer_syncs_before_the_commit(keep, team, mpi_tmp_path, monkeypatch):
    unsynced, write, sync = set(), _Dataset.write, os.fsync

    def noting_write(dataset, *arguments):
        unsynced.add(os.stat(h5py.h5f.get_name(dataset.id)).st_ino)
        write(dataset, *arguments)

    def checking_from_root(self, action, from_root=Team.from_root):
        if action.__name__ in ("write_journal", "name_it"):
            commits.append(self.any(bool(unsynced)))
        return from_root(self, action)

    commits = []
    monkeypatch.setattr(_Dataset, "write", noting_write)
    monkeypatch.setattr(os, "fsync", lambda fd: (sync(fd), unsynced.discard(os.fstat(fd).st_ino)))
    monkeypatch.setattr(Team, "from_root", checking_from_root)
    mpiwhale.generate(5, mpi_tmp_path / "out.h5", comm=team.comm, keep=keep, checkpoint_every=0)
    assert len(commits) > 15 and not any(commits)


@pytest.mark.parametrize("serial_hdf5", ["0", "1"])
def test_generate_on_parts_of_a_communicator(serial_hdf5, team, mpi_tmp_path, monkeypatch):
    monkeypatch.setenv("MPIWHALE_SERIAL_HDF5", serial_hdf5)
    part = team.comm.Split(team.rank % 2)
    summary = mpiwhale.generate(5, mpi_tmp_path / f"{team.rank % 2}.h5", comm=part)
    assert (summary.vertices, summary.edges, summary.orbits) == TOTALS[5]
    assert summary.runs[0]["ranks"] == part.size
    mpiwhale.generate(5, mpi_tmp_path / "all.h5", comm=team.comm)
    assert datasets(mpi_tmp_path / "0.h5") == datasets(mpi_tmp_path / "all.h5")
    team.comm.Barrier()


def test_a_round_that_one_rank_gives_up_leaves_no_trace(team, tmp_path, monkeypatch):
    check_giving_up("count", team, team.from_root(lambda: tmp_path), monkeypatch)
