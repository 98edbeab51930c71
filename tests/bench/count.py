"""Times counts on one core: python -m tests.bench.count."""

import tempfile
from functools import partial
from itertools import product
from pathlib import Path

from tests.bench.timing import fastest, measure
from tests.counting.cases import disguised


def _job(words):
    return partial(measure, ["count", *words], ranks=None)


def _text(cost):
    megabytes = max(run["peak_rank_bytes"] for run in cost.summary["runs"]) / 1e6
    return f"{cost.wall:.2f} s, {megabytes:.0f} MB"


def _alone(label, words, repeats):
    (cost,) = fastest(repeats, _job(words))
    print(f"{label}: {cost.summary['vertices']:,} vertices; {_text(cost)}", flush=True)


def _beside_a_plain_count(words, repeats):
    options = ["--orbits", "--faces"]
    plain, *others = fastest(repeats, _job(words), *(_job([*words, each]) for each in options))
    for option, cost in zip(options, others, strict=True):
        times = cost.wall / plain.wall
        print(f"{' '.join(words)} {option}: {_text(cost)}; {times:.1f} times as long", flush=True)


def main():
    matrices = {
        "threshold:9, shuffled and skew": disguised([(1, *x) for x in product((0, 1), repeat=9)]),
        "{-1, 0, 1}^7": [row for row in product((-1, 0, 1), repeat=7) if row > (0,) * 7],
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "matrix.txt")
        for label, rows in matrices.items():
            path.write_text("".join(" ".join(map(str, row)) + "\n" for row in rows))
            _alone(label, ["--generators", path], 2)
    _alone("d = 9", ["-d", 9], 7)
    _beside_a_plain_count(["-d", "9"], 2)


if __name__ == "__main__":
    main()
