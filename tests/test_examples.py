"""Runs every example: those of the docs, of the docstrings, and of each command's --help."""

import doctest
import re
import subprocess
import sys
from importlib import import_module

import pytest

import mpiwhale
from mpiwhale.cli import COMMANDS, build_parser
from tests.support.examples import BLOCK, problems_of
from tests.support.running import ROOT, environment

FIRST_PAGES = [ROOT / "README.md", ROOT / "docs/tutorial.md"]
LATER_PAGES = [page for page in sorted(ROOT.glob("docs/**/*.md")) if page not in FIRST_PAGES]
RUN_PAGES = [sys.executable, "-m", "tests.support.examples"]


def name_of(page):
    return str(page.relative_to(ROOT))


def succeeds(words, folder):
    result = subprocess.run(
        words,
        cwd=folder,
        env=environment(MPLBACKEND="agg"),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    if result.returncode:
        pytest.fail(result.stdout + result.stderr[-3000:], pytrace=False)


def test_the_readme_and_then_the_tutorial_run_in_one_folder():
    succeeds([*RUN_PAGES, *FIRST_PAGES], ROOT)


@pytest.mark.parametrize("page", LATER_PAGES, ids=name_of)
def test_a_pages_examples(page):
    succeeds([*RUN_PAGES, page], ROOT)


@pytest.mark.parametrize(
    ("kind", "body", "line", "words"),
    [
        ("pycon", ">>> 1 / 4\n0.2...\n>>> print(6 *\n... 7)\n41", 5, "-41\n+42"),
        ("text", "42", 2, "nothing checks"),
        ("pycon", ">>> 1 / 0\n...", 3, "ZeroDivisionError"),
        ("python", "assert 6 * 7 == 41", 2, "line 3"),
        ("console", "42", 2, "nothing checks"),
        ("console", "$ x=42\n$ echo \\\n $x >&2\n41", 4, "-41\n+42"),
        ("console", "$ cat <<E\n> 1\n> E\n1\n$ echo 42", 7, "+42"),
        ("console", "$ false\n$ echo $?\n1\n$ false\n...", 6, "exits with 1"),
        ("console", "$ exit\n$ true", 3, "the shell ends"),
        ("sh", "false\ntrue", 2, "exits with 1"),
    ],
)
def test_a_wrong_example_is_found(kind, body, line, words, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"# Title\n```{kind}\n{body}\n```\n")
    ((found, problem),) = problems_of(page)
    assert found == line and words in problem


def test_the_examples_in_docstrings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for path in sorted(ROOT.glob("mpiwhale/**/*.py")):
        if prompts := re.findall(r"^ *>>> ", path.read_text(), re.MULTILINE):
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
            results = doctest.testmod(
                import_module(name.removesuffix(".__init__")),
                extraglobs={"mpiwhale": mpiwhale},
                optionflags=doctest.ELLIPSIS,
                verbose=False,
            )
            assert (results.failed, results.attempted) == (0, len(prompts)), name


@pytest.mark.parametrize("page", FIRST_PAGES + LATER_PAGES, ids=name_of)
def test_a_pages_links(page):
    for target, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text())
    ):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)$", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_links_to_every_page():
    readme = (ROOT / "README.md").read_text()
    for page in ROOT.glob("docs/**/*.md"):
        assert f"]({page.relative_to(ROOT)})" in readme


def test_the_pages_that_the_source_names_exist():
    sources = [*ROOT.glob("mpiwhale/**/*.py"), *ROOT.glob("mpiwhale/**/*.[ch]")]
    named = {page for path in sources for page in re.findall(r"docs/\S+\.md", path.read_text())}
    assert named and [page for page in named if not (ROOT / page).exists()] == []


def test_every_commands_help_has_an_example_that_runs(tmp_path, capsys):
    for name in COMMANDS:  # in order, since later ones read what generate wrote
        with pytest.raises(SystemExit, match="0"):
            build_parser([name]).parse_args([name, "--help"])
        example = capsys.readouterr().out.split("example:")[1]
        assert f"mpiwhale {name}" in example
        succeeds(["bash", "-euc", example], tmp_path)
