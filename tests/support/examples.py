"""Runs the examples of Markdown pages in a scratch folder, and prints what is wrong with them.

    python -m tests.support.examples PAGE...

The section "Examples" of docs/architecture.md says how to write them.
"""

import contextlib
import difflib
import io
import os
import re
import subprocess
import sys
import tempfile
import textwrap
import traceback
from pathlib import Path
from typing import NamedTuple

from tests.support.running import ROOT, environment

BLOCK = re.compile(r"^( *)(`{3,}|~{3,})([^\n]*)\n(.*?)^ *\2 *$", re.MULTILINE | re.DOTALL)
PROMPT = re.compile(r"^ *(\$|>>>) ", re.MULTILINE)
# A command goes on after a backslash, or at the second prompt.
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*\n(?:> .*\n)*)", re.MULTILINE)
STATEMENT = re.compile(r"^>>> (.*\n(?:\.\.\. .*\n)*)", re.MULTILINE)
TRACEBACK = "Traceback (most recent call last):"


class Example(NamedTuple):
    """A command or a statement, and the output that the page shows for it."""

    line: int
    source: str
    shown: str


def problems_of(page):
    """Run a page's blocks in order, and yield the line and the description of each fault."""
    text, names = page.read_text(), {"__name__": "__main__"}
    prose = BLOCK.sub(lambda block: "\n" * block[0].count("\n"), text)
    for prompt in PROMPT.finditer(prose):
        yield _line_of(prompt), "a prompt outside a fenced block"
    for block in BLOCK.finditer(text):
        line, kind, body = _line_of(block), block[3].strip(), textwrap.dedent(block[4])
        if kind == "math" or kind.endswith(" no-run"):
            continue
        if kind == "sh":
            yield from _run_sh(line, body)
        elif kind == "python":
            yield from _run_python(line, body, names)
        elif kind == "console" and COMMAND.match(body):
            yield from _check_console(_split(line + 1, body, COMMAND, "> "))
        elif kind == "pycon" and STATEMENT.match(body):
            yield from _check_pycon(_split(line + 1, body, STATEMENT, "... "), names)
        else:
            advice = "start a `console` block with `$ ` or a `pycon` block with `>>> `"
            yield line, f"nothing checks this `{kind}` block: {advice}, or mark it `no-run`"


def _line_of(match):
    return match.string.count("\n", 0, match.start()) + 1


def _split(line, body, pattern, second_prompt):
    pieces = pattern.split(body)[1:]
    examples = []
    for source, shown in zip(pieces[::2], pieces[1::2], strict=True):
        examples.append(Example(line, source.replace("\n" + second_prompt, "\n"), shown))
        line += (source + shown).count("\n")
    return examples


def _bash(script, *options):
    return subprocess.run(
        ["bash", *options, "-uo", "pipefail", "-c", script],
        env=environment(PYTHONUNBUFFERED="1"),  # for the order of lines that a terminal shows
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def _run_sh(line, body):
    result = _bash(body, "-e")
    if result.returncode:
        yield line, f"this block exits with {result.returncode}\n{result.stdout[-3000:]}"


def _check_console(examples):
    # One shell runs them all. After each it prints the exit code between NULs, and keeps `$?`.
    report = "_code=$?; printf '\\0%d\\0' $_code; (exit $_code)\n"
    pieces = _bash("".join(example.source + report for example in examples)).stdout.split("\0")
    outputs, codes = pieces[::2], pieces[1::2]
    following = [example.source for example in examples[1:]] + [""]
    for example, printed, code, after in zip(examples, outputs, codes, following, strict=False):
        if code != "0" and not after.startswith("echo $?"):
            yield example.line, f"{example.source}exits with {code}\n{printed}"
        else:
            yield from _compare(example, printed)
    if len(codes) < len(examples):
        yield examples[len(codes)].line, f"the shell ends here\n{outputs[-1]}"


def _execute(source, mode, names):
    """Return what the source prints, and whether it raised."""
    output = io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(output):
        try:
            exec(compile(source, "<example>", mode), names)
        except (Exception, SystemExit):
            traceback.print_exc()
            return output.getvalue(), True
    return output.getvalue(), False


def _run_python(line, body, names):
    printed, raised = _execute("\n" * line + body, "exec", names)  # for the page's line numbers
    if raised:
        yield line, f"this block raises\n{printed[-3000:]}"


def _check_pycon(examples, names):
    for example in examples:
        printed, raised = _execute(example.source, "single", names)
        if raised and TRACEBACK not in example.shown:
            yield example.line, f"{example.source}raises\n{printed}"
        else:
            yield from _compare(example, printed)


def _compare(example, printed):
    shown, printed = (
        [line.rstrip() for line in text.rstrip().splitlines()] for text in (example.shown, printed)
    )
    pattern = ".*".join(map(re.escape, "\n".join(shown).split("...")))
    if not re.fullmatch(pattern, "\n".join(printed), re.DOTALL):
        difference = difflib.unified_diff(shown, printed, "shown", "printed", lineterm="")
        yield example.line, example.source + "\n".join(difference)


def main(paths):
    """Run the pages one after the other in one folder, and return whether all is well."""
    pages = [Path(path).resolve() for path in paths]
    os.environ["MPLBACKEND"] = "agg"
    well = True
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for page in pages:
            for line, problem in problems_of(page):
                print(f"{os.path.relpath(page, ROOT)}:{line}: {problem}\n", flush=True)
                well = False
    return well


if __name__ == "__main__":
    sys.exit(0 if main(sys.argv[1:]) else 1)
