"""The boundary to C refuses whatever does not match a declaration."""

import gc
import re
import weakref

import numpy as np
import pytest

from mpiwhale.errors import Error
from mpiwhale.native.loader import Library
from mpiwhale.whale.kernel import CANDIDATE
from tests.support.problems import flats_problem
from tests.support.running import ROOT

EXACT, COUNTING, WHALE = Library("exact"), Library("counting"), Library("whale")


def read_only(array):
    array.flags.writeable = False
    return array


def hash_arguments(**changes):
    usual = {"sets": np.ones((4, 2), np.uint8), "count": 4, "width": 2, "hashes": np.zeros(4, "u8")}
    return list((usual | changes).values())


def moduli(**changes):
    arrays = {"primes": np.ones(1, np.uint32), "inverses": np.ones(1, np.uint32)}
    return COUNTING.Moduli(**{"count": 1, "weights": 3, **arrays, **changes})


@pytest.mark.parametrize(
    ("changes", "error", "cause"),
    [
        ({"hashes": np.zeros(4, np.int64)}, TypeError, "'hashes' of hash_sets points to uint64_t"),
        ({"hashes": np.zeros(4, np.dtype("u8").newbyteorder())}, TypeError, "uint64_t"),
        ({"hashes": np.zeros(4, object)}, TypeError, "object"),
        ({"hashes": np.zeros(8, np.uint64)[::2]}, ValueError, "contiguous"),
        ({"sets": np.ones((2, 4), np.uint8).T}, ValueError, "contiguous"),
        ({"hashes": read_only(np.zeros(4, np.uint64))}, ValueError, "read-only"),
        ({"hashes": None}, TypeError, "NoneType"),
        ({"hashes": 4096}, TypeError, "got int"),
        ({"count": 2**63}, OverflowError, "'count' of hash_sets"),
        ({"count": -(2**63) - 1}, OverflowError, "does not fit"),
        ({"count": 4.0}, TypeError, "integer"),
        ({"more": 1}, TypeError, "takes 4 arguments"),
    ],
)
def test_a_wrong_argument_is_refused(changes, error, cause):
    with pytest.raises(error, match=cause):
        EXACT.hash_sets(*hash_arguments(**changes))


def test_a_missing_argument_is_refused():
    with pytest.raises(TypeError, match="takes 4 arguments"):
        EXACT.hash_sets(*hash_arguments()[:3])


def test_a_read_only_array_may_be_read():
    usual = hash_arguments()
    other = hash_arguments(sets=read_only(np.ones((4, 2), np.uint8)), count=np.int32(4))
    EXACT.hash_sets(*usual)
    EXACT.hash_sets(*other)
    assert usual[-1].all() and np.array_equal(usual[-1], other[-1])


def test_records_must_have_the_layout_of_their_struct():
    assert WHALE.Candidate.as_dtype() == CANDIDATE
    padded = np.zeros(1, np.dtype(CANDIDATE.descr, align=True))
    with pytest.raises(TypeError, match="points to Candidate"):
        WHALE.whale_are_among(np.zeros(1, "u8"), np.zeros(3, "i8"), 1, padded, 1, np.zeros(1, "u1"))


@pytest.mark.parametrize("dtype", [np.uint64, [("hash", object)]])
def test_a_pointer_to_void_takes_only_plain_records(dtype):
    records, counts = np.zeros(1, dtype), np.zeros((2, 1), np.int64)
    with pytest.raises(TypeError, match="points to records"):
        Library("parallel").group_by_owner(records, 1, 8, 1, 0, 1, records.copy(), *counts)


def test_flats_of_another_dtype_are_refused():
    problem = flats_problem(5, "full", "portable", 0)
    with pytest.raises(TypeError, match="needs records of"):
        problem.steps.covers(0, problem.first_layer()["basis"])


def test_a_struct_checks_its_fields():
    with pytest.raises(TypeError, match="takes the fields count, weights, primes, inverses"):
        COUNTING.Moduli(count=1)
    with pytest.raises(TypeError, match="takes the fields"):
        moduli(prime=3)
    with pytest.raises(TypeError, match="'inverses' of Moduli"):
        moduli(inverses=np.ones(1))
    with pytest.raises(OverflowError, match="'added' of Question"):
        WHALE.Question(added=-1, ties=0)
    with pytest.raises(OverflowError, match="'count' of Moduli"):
        moduli().count = 2**63
    with pytest.raises(KeyError, match="size"):
        moduli().size = 1


def test_a_struct_of_another_type_is_refused():
    with pytest.raises(TypeError, match="points to Table, and got Moduli"):
        COUNTING.flats_reindex(moduli(), 0)


def test_a_struct_keeps_its_arrays_alive():
    words = np.ones(1, np.uint32)
    watched, chunks = weakref.ref(words), COUNTING.Chunk.array([COUNTING.Chunk(words=words)])
    table = COUNTING.Table(chunks=chunks, words=1, index=words.copy(), homes=0, parts=1)
    del words, chunks
    gc.collect()
    assert watched() is not None
    table.chunks = COUNTING.Chunk.array([])
    assert watched() is None


@pytest.mark.parametrize("folder", sorted(ROOT.glob("mpiwhale/*/c")), ids=lambda c: c.parent.name)
def test_every_declaration_is_understood(folder):
    source = "".join(path.read_text() for path in folder.iterdir())
    names = re.findall(r"^(?:EXPORT\(\w+, |SHARED\()(\w+),", source, re.M)
    assert names and all(callable(getattr(Library(folder.parent.name), name)) for name in names)


def test_a_library_from_an_older_build_gets_one_clear_line():
    with pytest.raises(Error, match="'exact' lacks no_such_function: reinstall"):
        EXACT.no_such_function()
