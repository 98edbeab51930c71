"""Write the summary of a result for people."""

from math import factorial

from mpiwhale.listing.summary import Summary
from mpiwhale.units import format_duration, format_size


def _state(summary: Summary) -> str:
    if summary.complete:
        return "complete"
    layers = [size.layer for size in summary.layers]
    if not layers:
        listed = "no layer"
    elif len(layers) == 1:
        listed = f"layer {layers[0]}"
    elif len(layers) == layers[-1] - layers[0] + 1:
        listed = f"layers {layers[0]} to {layers[-1]}"
    else:
        listed = f"layers {', '.join(map(str, layers))}"
    return f"{'partial' if summary.finished else 'unfinished'}: counts are of {listed} only"


def _counts(summary: Summary) -> list[tuple[str, str]]:
    d, is_whale = summary.dimension, summary._problem["kind"] == "whale"
    # Only a whole whale's counts may carry the paper's names.
    named = is_whale and summary.complete
    totals = [
        ("vertices", "a", summary.vertices),
        ("edges", "e", summary.edges),
        ("orbits", "o", summary.orbits),
    ]
    lines = [
        (f"{name} {letter}({d})" if named else name, f"{total:,}")
        for name, letter, total in totals
        if total is not None
    ]
    if summary.regions is not None:
        lines.append(("affine regions", f"{summary.regions:,}"))
    if summary._keep == "totals":
        lines.append(("rows found", f"{summary.stored:,}, and only their totals kept"))
    elif summary.stored != summary.orbits:
        lines.append(("stored rows", f"{summary.stored:,}"))
    if summary.vertices:
        edge_ends = sum(degree * count for degree, count in summary.degrees.items())
        label = "average degree 2e/a" if named else "average degree"
        lines.append((label, f"{edge_ends / summary.vertices:.3f}"))
        if is_whale:
            fill = summary.vertices / (2 * factorial(d) * summary.orbits)
            lines.append(("orbit fill a/(2 d! o)" if named else "orbit fill", f"{fill:.1%}"))
        lines.append(("largest degree", str(max(summary.degrees))))
    return lines


def _costs(summary: Summary) -> list[tuple[str, str]]:
    if not summary.runs:
        return []
    runs, last = summary.runs, summary.runs[-1]
    wall, cpu = (sum(run.get(name, 0) for run in runs) for name in ("wall_seconds", "cpu_seconds"))
    memory = format_size(max(run.get("peak_rank_bytes", 0) for run in runs))
    ranks = f"{last['ranks']} {'ranks' if last['ranks'] > 1 else 'rank'}"
    in_runs = f", in {len(runs)} runs" if len(runs) > 1 else ""
    lines = [
        ("run", f"{ranks}, {last['kernel']} kernel, {last['hdf5']} HDF5, at most {memory} a rank"),
        ("time", f"{format_duration(wall)} wall, {format_duration(cpu)} CPU{in_runs}"),
    ]
    if total := sum(summary.seconds.values()):
        phases = sorted(summary.seconds.items(), key=lambda phase: -phase[1])
        lines.append(
            ("spent on", ", ".join(f"{name} {spent / total:.0%}" for name, spent in phases))
        )
    return lines


def summary_text(summary: Summary) -> str:
    """Return a title, and a line for each total and each cost."""
    problem = summary._problem
    name = "White Whale" if problem["kind"] == "whale" else problem.get("name") or "Zonotope"
    title = f"{name}, d = {summary.dimension}, symmetry {summary.symmetry}: {_state(summary)}"
    lines = _counts(summary) + _costs(summary)
    width = max(len(label) for label, _ in lines)
    return "\n".join([title, *(f"  {label:<{width}}  {value}" for label, value in lines)])
