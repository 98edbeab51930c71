"""Write the totals of a listing or of a count for people."""

from collections.abc import Sequence
from math import factorial
from typing import TYPE_CHECKING

from mpiwhale.units import format_duration, format_size

if TYPE_CHECKING:  # a count loads nothing of a listing's, nor the other way round
    from mpiwhale.counting.result import Count
    from mpiwhale.listing.summary import Summary


def _aligned(lines: dict[str, str]) -> list[str]:
    width = max(map(len, lines))
    return [f"{label:<{width}}  {value}" for label, value in lines.items()]


def _totals(summary: "Summary") -> dict[str, str]:
    d, is_whale = summary.dimension, summary._problem["kind"] == "whale"

    def label(words: str, symbol: str) -> str:
        """Only a whole whale's counts may carry the paper's names."""
        return f"{words} {symbol}" if is_whale and summary.complete else words

    totals = {
        label("vertices", f"a({d})"): summary.vertices,
        label("edges", f"e({d})"): summary.edges,
        label("orbits", f"o({d})"): summary.orbits,
        "affine regions": summary.regions,
    }
    lines = {name: f"{total:,}" for name, total in totals.items() if total is not None}
    if summary._keep == "totals":
        lines["rows found"] = f"{summary.stored:,}, and only their totals kept"
    elif summary.stored != summary.orbits:
        lines["stored rows"] = f"{summary.stored:,}"
    if summary.vertices:
        edge_ends = sum(degree * count for degree, count in summary.degrees.items())
        lines[label("average degree", "2e/a")] = f"{edge_ends / summary.vertices:.3f}"
        if is_whale:
            fill = summary.vertices / (2 * factorial(d) * summary.orbits)
            lines[label("orbit fill", "a/(2 d! o)")] = f"{fill:.1%}"
        lines["largest degree"] = str(max(summary.degrees))
    return lines


def _costs(summary: "Summary") -> dict[str, str]:
    if not summary.runs:
        return {}
    runs, last = summary.runs, summary.runs[-1]
    wall, cpu = (sum(run.get(name, 0) for run in runs) for name in ("wall_seconds", "cpu_seconds"))
    memory = format_size(max(run.get("peak_rank_bytes", 0) for run in runs))
    ranks = f"{last['ranks']} {'ranks' if last['ranks'] > 1 else 'rank'}"
    in_runs = f", in {len(runs)} runs" if len(runs) > 1 else ""
    lines = {
        "run": f"{ranks}, {last['kernel']} kernel, {last['hdf5']} HDF5, at most {memory} a rank",
        "time": f"{format_duration(wall)} wall, {format_duration(cpu)} CPU{in_runs}",
    }
    if total := sum(summary.seconds.values()):
        phases = sorted(summary.seconds.items(), key=lambda phase: -phase[1])
        lines["spent on"] = ", ".join(f"{name} {spent / total:.0%}" for name, spent in phases)
    return lines


def summary_text(summary: "Summary") -> str:
    """Return a title, and a line for each total and each cost."""
    problem, state = summary._problem, "complete"
    name = "White Whale" if problem["kind"] == "whale" else problem.get("name") or "Zonotope"
    if not summary.complete:
        state = f"{summary._state}: counts are of {summary._extent or 'no layer'} only"
    title = f"{name}, d = {summary.dimension}, symmetry {summary.symmetry}: {state}"
    return "\n  ".join([title, *_aligned(_totals(summary) | _costs(summary))])


def polynomial_text(coefficients: Sequence[int]) -> str:
    """Write a monic polynomial in t, given from its highest power down."""
    terms = []
    for power, value in zip(range(len(coefficients) - 1, -1, -1), coefficients, strict=True):
        factor = str(abs(value)) if abs(value) != 1 or power == 0 else ""
        variable = {0: "", 1: "t"}.get(power, f"t^{power}")
        if value:
            terms += ["-" if value < 0 else "+", f"{factor} {variable}".strip()]
    return " ".join(terms[1:])


def count_text(count: "Count") -> str:
    """Write a count as a table of two columns."""
    lines = {
        "Betti numbers": " ".join(map(str, count.betti)),
        "characteristic polynomial": polynomial_text(count.characteristic_polynomial),
    }
    of_what = ""
    if count.regions is not None:
        of_what = " of the cone's zonotope"
        bounded = "bounded" if len(count.betti) > count.dimension else "relatively bounded"
        lines["regions"] = f"{count.regions:,}"
        lines[f"{bounded} regions"] = f"{count.bounded_regions:,}"
    lines |= {f"vertices{of_what}": f"{count.vertices:,}", f"edges{of_what}": f"{count.edges:,}"}
    if count.faces is not None and count.flats_by_rank is not None:
        flats = "flats" if count.regions is None else "flats of the cone"
        lines[f"faces{of_what}, vertices first"] = " ".join(map(str, count.faces))
        lines[f"{flats} by rank"] = " ".join(map(str, count.flats_by_rank))
    if count.orbits is not None:
        lines[f"orbits{of_what}"] = f"{count.orbits:,} under a group of order {count.group_order:,}"
        lines["rows of a listing"] = f"{count.stored:,}"
    return "\n".join(_aligned(lines))
