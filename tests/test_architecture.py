"""The folders, as docs/architecture.md shows them and import-linter holds them."""

import pkgutil
import re
from itertools import groupby

import mpiwhale
from tests.support.running import ROOT


def test_the_page_shows_the_layers_that_are_enforced():
    section = (ROOT / "docs/architecture.md").read_text().split("## Folders")[1].split("\n## ")[0]
    rows = re.findall(r"^\| (\d+) \| (`.*?) \|", section, re.M)
    levels = groupby(rows, key=lambda row: row[0])
    shown = [re.findall(r"\w+", " ".join(cell for _, cell in level)) for _, level in levels]
    table = re.search(r"^layers = \[(.*?)\]", (ROOT / "pyproject.toml").read_text(), re.M | re.S)
    enforced = [re.findall(r"\w+", layer) for layer in re.findall(r'"(.*)"', table[1])]
    assert shown == enforced != []


def test_no_folder_hides_a_public_name():
    submodules = {module.name for module in pkgutil.iter_modules(mpiwhale.__path__)}
    assert "cli" in submodules and not submodules & set(mpiwhale.__all__)
