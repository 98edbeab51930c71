import csv
import json
import os
import time

import igraph  # noqa: F401  # once, and not in every child process
import numpy as np
import pytest

from mpiwhale.cli import dry_run
from mpiwhale.errors import Error
from mpiwhale.estimates import listing, stages, whale_layers
from mpiwhale.estimates.deadline import best_within
from tests.support.published import TOTALS
from tests.support.running import ROOT, run_json

FIGURES = {"vertices", "rows", "cpu_seconds", "memory_bytes", "disk_bytes"}


@pytest.fixture
def dry(command, monkeypatch):
    """Small samples, and all the time that a busy machine needs for them."""
    monkeypatch.setattr(stages, "CARE_SECONDS", 0.04)
    monkeypatch.setattr(whale_layers, "CARE_SECONDS", 0.04)
    monkeypatch.setattr(dry_run, "SECONDS", 60)

    def run(*arguments):
        text = command(*arguments, "--dry-run", "--json")
        return json.loads(text, parse_constant=pytest.fail)

    return run


def test_it_writes_nothing_and_calls_an_estimate_one(dry, command, tmp_path):
    (tmp_path / "o.h5").write_text("precious")
    for name in ("generate", "count"):
        answer = dry(name, "-d", 7, "-o", "o.h5", "--force")
        assert set(answer["estimate"]) == FIGURES
        assert answer["estimate"]["vertices"] == pytest.approx(TOTALS[7][0], rel=0.2)
        assert not answer["hopeless"] and answer["refusal"] is None
    assert command("count", "-d", 5, "--dry-run").startswith("an estimate")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


def test_under_mpirun_one_object_covers_all_processes(tmp_path):
    estimate = run_json("generate", "-d", 3, "--dry-run", ranks=3, cwd=tmp_path)["estimate"]
    assert estimate["memory_bytes"] > 200e6 and not list(tmp_path.iterdir())


@pytest.mark.parametrize("source", [("-d", 7), ("--family", "whale:7")])
def test_the_options_count(source, dry, steady_clock):
    plain, full, totals, partial = (
        dry("generate", *source, *options)["estimate"]
        for options in ([], ["--symmetry", "full"], ["--keep", "totals"], ["--last-layer", 12])
    )
    assert full["rows"] < plain["rows"] / 3 and full["vertices"] == plain["vertices"]
    assert totals["disk_bytes"] < plain["disk_bytes"] / 2
    assert partial["vertices"] < plain["vertices"] / 100 and partial["rows"] < plain["rows"] / 100


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["generate", "-d", 11], "cannot fit"),
        (["generate", "-d", 10**9], "from 1 to 12"),
        (["count", "-d", 12], "from 1 to 11"),
        (["count", "-d", 500], "from 1 to 11"),
        (["count", "--family", "primitive:1,70,1"], "the limit is 63"),
    ],
)
def test_a_job_that_is_refused_gets_its_estimate(arguments, cause, dry):
    answer = dry(*arguments)
    assert cause in answer["refusal"]
    assert answer["estimate"]["vertices"] > 1e21


@pytest.mark.parametrize("name", ["generate", "count"])
def test_a_large_random_matrix_is_hopeless(name, dry):
    np.savetxt("a.txt", np.random.default_rng(0).integers(-99, 100, (200, 20)), "%d")
    answer = dry(name, "--generators", "a.txt")
    assert answer["estimate"]["vertices"] == pytest.approx(3.6e26, rel=0.1)
    assert answer["hopeless"] and any("what would help" in note for note in answer["notes"])


@pytest.mark.parametrize("name", ["generate", "count"])
@pytest.mark.parametrize(
    ("text", "vertices"), [("", 1), ("0 0\n", 1), ("3 5\n6 10\n", 2), ("1e400 1\n0 1\n1 1\n", 6)]
)
def test_the_smallest_zonotopes(name, text, vertices, dry, tmp_path):
    (tmp_path / "a.txt").write_text(text)
    answer = dry(name, "--generators", "a.txt", "--symmetry", "full")
    assert answer["estimate"]["vertices"] == vertices and not answer["refusal"]


def test_bad_arguments_are_still_refused(command):
    assert "at least 1" in command("count", "-d", 0, "--dry-run", fails=True)
    assert "no size" in command("count", "-d", 3, "--memory", "x", "--dry-run", fails=True)
    assert "-o/--output" in command("generate", "-d", 3, fails=True)


def test_what_is_not_ready_in_time_is_left_out(dry, monkeypatch):
    monkeypatch.setattr(dry_run, "SECONDS", 0)
    monkeypatch.setattr(stages, "take_census", lambda *_: time.sleep(600))
    answer = dry("count", "--family", "moment:3,10")
    assert answer["estimate"]["vertices"] == 92 and "rough" in answer["notes"][0]


def test_a_child_that_fails_or_dies():
    def answers(end):
        yield from (1, 2)
        end()

    assert best_within(answers(lambda: os._exit(1)), 60) == 2
    with pytest.raises(Error, match="ZeroDivisionError"):
        best_within(answers(lambda: 1 / 0), 60)


@pytest.mark.parametrize("symmetry", ["coordinates", "full"])
def test_a_group_that_is_not_found_in_time_is_guessed(symmetry, dry, monkeypatch):
    monkeypatch.setattr(listing, "set_up", lambda *_: os._exit(1))
    answer = dry("generate", "--family", "whale:8", "--symmetry", symmetry)
    rows = TOTALS[8][2] / (9 if symmetry == "full" else 1)
    assert rows / 2 < answer["estimate"]["rows"] < 2 * rows and "rough" in answer["notes"][0]


@pytest.mark.parametrize("last_layer", [130, 200])
def test_deep_layers_of_the_whale(last_layer, command):
    with (ROOT / "docs/whale9-layers.csv").open() as file:
        listed = sum(int(row["vertices"]) for row in list(csv.DictReader(file))[: last_layer + 1])
    told = command("generate", "-d", 9, "--last-layer", last_layer, "--dry-run", "--json")
    assert 0.5 < json.loads(told)["estimate"]["vertices"] / listed < 2


def test_the_family_of_the_whale_has_the_estimate_of_its_dimension(dry):
    named, family = (dry("count", *each) for each in (("-d", 6), ("--family", "whale:6")))
    for figure in ("vertices", "rows", "memory_bytes"):
        assert named["estimate"][figure] == family["estimate"][figure]


def test_a_warm_start_is_checked(dry, command):
    command("generate", "-d", 3, "-o", "w3.h5")
    start = ("--warm-start", "w3.h5")
    answer = dry("generate", "-d", 4, *start)
    assert answer["refusal"] is None
    assert answer["notes"] == ["the estimate does not count --warm-start"]
    assert "dimension below 3" in dry("generate", "-d", 3, *start)["refusal"]
    assert "is an input" in dry("generate", "-d", 4, *start, "-o", "w3.h5")["refusal"]
    assert "Whale alone" in dry("generate", "--family", "roots:A2", *start)["refusal"]
    assert "none.h5" in dry("generate", "-d", 4, "--warm-start", "none.h5")["refusal"]


@pytest.mark.parametrize(
    ("option", "words"),
    [
        (["--no-broadcast"], "does not count --no-broadcast"),
        (["--checkpoint-every", "1s"], "does not count --checkpoint-every"),
        (["--time-limit", "0s"], "--time-limit would stop"),
        (["--memory", "1M"], "a run is refused: --memory is too low"),
        (["-o", "taken.h5"], "needs --force"),
        (["-o", "nowhere/o.h5"], "needs the folder nowhere"),
    ],
)
def test_no_option_is_silently_ignored(option, words, command, tmp_path):
    (tmp_path / "taken.h5").touch()
    assert words in command("generate", "-d", 4, *option, "--dry-run")


def test_a_group_that_goes_unused_gets_the_warning_of_a_run(dry, tmp_path, caplog):
    (tmp_path / "a.txt").write_text("1 0\n0 1\n1 1\n")
    (tmp_path / "g.txt").write_text("1 0 2\n")
    dry("generate", "--generators", "a.txt", "--group", "g.txt", "--symmetry", "none")
    assert "for those of your own group" in caplog.text
