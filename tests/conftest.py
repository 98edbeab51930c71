"""The fixtures that all folders share."""

import os
from functools import cache

import pytest

import mpiwhale
from mpiwhale.cli import build_parser
from tests.support.running import run

pytest_plugins = ["tests.support.quick", "tests.support.timeouts"]

# Tests run side by side, so a rank that waits must leave its core to the others.
os.environ.setdefault("OMPI_MCA_mpi_yield_when_idle", "1")


@pytest.fixture(scope="session")
def whale_file(tmp_path_factory):
    """whale_file(d, symmetry, ranks, last_layer) is a result that tests share and never change."""

    @cache
    def build(dimension, symmetry="coordinates", ranks=None, last_layer=None):
        path = tmp_path_factory.mktemp("whale") / f"whale{dimension}.h5"
        if ranks is None:
            mpiwhale.generate(dimension, path, symmetry=symmetry, last_layer=last_layer)
        else:
            partial = [] if last_layer is None else ["--last-layer", last_layer]
            run(
                "generate",
                "-d",
                dimension,
                "--symmetry",
                symmetry,
                "-o",
                path,
                *partial,
                ranks=ranks,
            )
        return path

    return build


@pytest.fixture(scope="session")
def listed(tmp_path_factory):
    """listed(source, symmetry, last_layer) is a result that tests share and never change."""

    @cache
    def build(source, symmetry="coordinates", last_layer=None):
        path = tmp_path_factory.mktemp("listed") / "result.h5"
        mpiwhale.generate(source, path, symmetry=symmetry, last_layer=last_layer)
        return path

    return build


@pytest.fixture
def command(capsys, caplog, monkeypatch, tmp_path):
    """Runs a command in this process, in a scratch folder. It returns stdout, or the refusal."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, fails=False):
        args = build_parser([arguments[0]]).parse_args(list(map(str, arguments)))
        if fails:
            with pytest.raises(mpiwhale.Error) as refusal:
                args.run(args)
            assert "\n" not in str(refusal.value)
            return str(refusal.value)
        capsys.readouterr()
        with caplog.at_level("INFO", "mpiwhale"):
            args.run(args)
        return capsys.readouterr().out

    return run
