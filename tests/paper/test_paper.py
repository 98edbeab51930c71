"""The reproduction reports what differs, and notices what is new."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

import mpiwhale
from tests.paper import __main__ as paper
from tests.paper import published, structure


@pytest.mark.slow
def test_only_the_known_differences_appear(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(paper, "LAST_FAMILY_DIMENSION", 9)
    assert paper.main([str(tmp_path), "--last-dimension", "5"]) == 0
    lines = (tmp_path / "claims.txt").read_text(encoding="utf-8").splitlines()
    differing = [line for line in lines if line.startswith("DIFFERS")]
    assert len(lines) > 35 and set(lines) <= set(capsys.readouterr().out.splitlines())
    for line, claim in zip(differing, paper.KNOWN_DIFFERENCES, strict=True):
        assert claim in line
    assert {"sizes.tex", "vertices4.md", "whale3-layers.pdf"} <= {
        p.name for p in tmp_path.iterdir()
    }


def test_a_new_difference_fails_the_run(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(published.SIZES, 4, (371, *published.SIZES[4][1:]))
    monkeypatch.setattr(paper, "LAST_FAMILY_DIMENSION", 4)
    monkeypatch.setattr(paper, "_draw_figures", lambda *_: None)
    assert paper.main([str(tmp_path), "--last-dimension", "4"]) == 1
    assert "at d = 4, computed 370, printed 371" in capsys.readouterr().out


def test_the_lemmas_can_fail(whale_file):
    with mpiwhale.open(whale_file(4)) as result:
        misplaced = [replace(chunk, layer=7 - chunk.layer) for chunk in result.chunks()]
    failures = structure.lemma_failures(SimpleNamespace(dimension=4, chunks=lambda: misplaced))
    assert all(failures[name] for name in ("ones", "middle", "support", "crossing"))
