"""The kernels under strict warnings and sanitizers, and the package outside its checkout."""

import json
import os
import shutil
import subprocess
import sys
import tarfile
import zipfile
from types import SimpleNamespace

import pytest

import mpiwhale
from mpiwhale.native.loader import resolve_kernel
from tests.support.published import TOTALS
from tests.support.running import ROOT, environment, mpirun

pytestmark = pytest.mark.timeout(1200)  # they compile, and run other tests

COMPILER = os.environ.get("CC", "cc")
FLAGS = ["-std=gnu11", "-ffp-contract=off", "-Wno-psabi", "-shared", "-fPIC"]
WARNINGS = ["-Wall", "-Wextra", "-Werror"]
SANITIZERS = ["-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
FOLDERS = [".ci", "docs", "mpiwhale", "slurm", "tests"]
FILES = [
    ".gitignore",
    "CITATION.cff",
    "MANIFEST.in",
    "Makefile",
    "README.md",
    "pyproject.toml",
    "setup.py",
]
PIP_INSTALL = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation"]


def succeed(*words, **options):
    options.setdefault("env", environment())
    result = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout[-4000:] + result.stderr[-4000:]
    return result.stdout


def test_the_kernels_under_the_sanitizers(tmp_path):
    runtime = succeed(COMPILER, "-print-file-name=libasan.so").strip()
    if not os.path.isabs(runtime) and not os.environ.get("CI"):
        pytest.skip("this compiler has no libasan")
    for sources in ROOT.glob("mpiwhale/*/c"):
        library = tmp_path / f"lib{sources.parent.name}.so"
        succeed(
            COMPILER, *FLAGS, *WARNINGS, *SANITIZERS, *sources.glob("*.c"), "-lm", "-o", library
        )
    # C++ libraries such as HiGHS throw, which the sanitizer must find at start-up.
    preloads = [runtime, succeed(COMPILER, "-print-file-name=libstdc++.so.6").strip()]
    settings = environment(
        MPIWHALE_KERNEL_FOLDER=str(tmp_path),
        LD_PRELOAD=" ".join(preloads),
        ASAN_OPTIONS="detect_leaks=0",
    )
    report = succeed(
        sys.executable,
        "-m",
        "pytest",
        "-xqs",
        "-k",
        "not slowest",
        *ROOT.glob("tests/*/test_kernel.py"),
        cwd=ROOT,
        env=settings,
    )
    assert " passed" in report


@pytest.mark.skipif(resolve_kernel("auto", "avx512") != "avx2", reason="needs AVX2 and no more")
def test_the_count_in_vectors_that_this_processor_lacks(tmp_path):
    for library in ROOT.glob("mpiwhale/*/lib*.so"):
        shutil.copy(library, tmp_path)
    sources = [path for path in ROOT.glob("mpiwhale/counting/c/*.c") if "16_avx" not in path.name]
    sources.append(ROOT / "tests/counting/in_halves.c")
    succeed(COMPILER, *FLAGS, *WARNINGS, "-O1", *sources, "-o", tmp_path / "libcounting.so")
    chosen = ["tests/counting/test_kernel.py", "-k", "(same or largest_closing) and not slowest"]
    settings = environment(MPIWHALE_KERNEL_FOLDER=str(tmp_path))
    assert " passed" in succeed(sys.executable, "-m", "pytest", *chosen, cwd=ROOT, env=settings)


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    """One optimised build, since it is slow: what git keeps, as an sdist, and that as a wheel."""
    source, clone = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("clone")
    for name in FOLDERS:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in FILES:
        shutil.copy(ROOT / name, source)
    author = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    for words in (["init"], ["add", "."], [*author, "commit", "-m", "Copy"], ["clone", ".", clone]):
        succeed("git", *words, cwd=source)
    (clone / "tests/litter.pyc").touch()
    build = [sys.executable, "-m", "build", "--no-isolation"]
    settings = environment(CFLAGS=" ".join(WARNINGS), PYTHONDONTWRITEBYTECODE="")
    log = succeed("bash", "-c", '"$@" 2>&1', "-", *build, cwd=clone, env=settings)
    (sdist,), (wheel,) = clone.glob("dist/*.tar.gz"), clone.glob("dist/*.whl")
    return SimpleNamespace(repository=source, log=log, sdist=sdist, wheel=wheel)


def test_the_package_builds_without_a_warning(package):
    assert all(flag in package.log for flag in [*WARNINGS, "-O3"])
    assert [line for line in package.log.splitlines() if "warning:" in line.lower()] == []


def test_the_sdist_holds_the_whole_project(package):
    with tarfile.open(package.sdist) as archive:
        held = {member.name.partition("/")[2] for member in archive if member.isfile()}
    assert set(succeed("git", "ls-files", "-z", cwd=package.repository).split("\0")[:-1]) <= held
    assert "tests/litter.pyc" not in held


def test_one_wheel_serves_every_python(package):
    assert package.wheel.name.startswith(f"mpiwhale-{mpiwhale.__version__}-py3-none-")
    assert not package.wheel.name.endswith("-any.whl")
    with zipfile.ZipFile(package.wheel) as archive:
        compiled = {name for name in archive.namelist() if name.endswith((".so", ".c", ".h"))}
    subjects = [folder.parent.name for folder in ROOT.glob("mpiwhale/*/c")]
    assert compiled == {f"mpiwhale/{name}/lib{name}.so" for name in subjects}


def test_pip_takes_a_git_url(package):
    url = f"git+{package.repository.as_uri()}"
    assert f"mpiwhale-{mpiwhale.__version__}" in succeed(
        *PIP_INSTALL, "--dry-run", "--ignore-installed", url
    )


def test_an_installed_copy_runs_the_job(package, tmp_path):
    target = tmp_path / "installed"
    succeed(*PIP_INSTALL, "--target", target, package.wheel)
    options = {"cwd": tmp_path, "env": environment(PYTHONPATH=str(target))}
    assert str(target) in succeed(
        sys.executable, "-c", "import mpiwhale; print(mpiwhale.__file__)", **options
    )
    job = [target / "bin/mpiwhale", "generate", "-d", 6, "-o", "out.h5", "--json"]
    assert json.loads(succeed(*mpirun(2), *job, **options))["vertices"] == TOTALS[6][0]
