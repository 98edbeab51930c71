"""Choose the pictures of a result, and save them."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mpiwhale.errors import Error, InputError
from mpiwhale.report.output import Output
from mpiwhale.report.plots import KINDS, View
from mpiwhale.results.listing import Listing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_DRAWN_VERTICES = 50_000

# Without a date, the same result gives the same picture.
_METADATA = {".png": None, ".pdf": {"CreationDate": None}, ".svg": {"Date": None}}
_STYLE: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "font.size": 11,
    "axes.titlesize": 11,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "mpiwhale",
    "savefig.dpi": 220,
    "savefig.bbox": "tight",
}


def _obstacle(listing: Listing, kind: str) -> str | None:
    """Return why a picture cannot be drawn, or None if it can."""
    if not listing.layers:
        return listing.caveat
    if kind == "time" and not any(listing.summary.seconds.values()):
        return f"{listing.file.path} records no times"
    if kind not in ("shape", "layers"):
        return None
    if not listing.file.has_rows:
        return f"{listing.file.path} has no rows to draw, only totals: try --kind sizes"
    if listing.shape.rank > 3:
        return f"a zonotope of {listing.shape.rank} dimensions cannot be drawn: try --kind sizes"
    if listing.summary.vertices > MOST_DRAWN_VERTICES:
        return f"more than {MOST_DRAWN_VERTICES:,} vertices cannot be drawn: export an .off file"
    return listing.caveat and f"{listing.caveat}, but a drawing needs all layers"


def figure_of(listing: Listing, kind: str, view: View | None = None) -> "Figure":
    """Return the picture of one of KINDS."""
    from mpiwhale.report.plots import charts, shape

    if kind in ("shape", "layers"):
        return shape.drawing(listing, kind, view)
    return {"sizes": charts.sizes, "degrees": charts.degrees, "time": charts.time}[kind](listing)


def plot(
    listing: Listing,
    kind: str | None,
    path: Path | None,
    view: View | None = None,
    *,
    force: bool = False,
) -> Iterator[Path]:
    """Save one picture, or all that apply, and yield each one's name."""
    kinds = [kind] if kind else [k for k in KINDS if not _obstacle(listing, k)] or ["sizes"]
    if obstacle := _obstacle(listing, kinds[0]):
        raise InputError(obstacle)
    if view and kinds[0] not in ("shape", "layers"):
        charts = "--view is for the kinds shape and layers"
        raise InputError(_obstacle(listing, "shape") or charts if kind is None else charts)
    if view and listing.shape.dimension < 3:
        raise InputError("--view is for a drawing in space, and this one is flat on the page")
    stem = Path(listing.file.path.name.removesuffix(".unfinished")).stem
    paths = [path] if path else [Path(f"{stem}-{name}.png") for name in kinds]
    outputs = [Output(p, list(_METADATA), force=force, source=listing.file.path) for p in paths]
    try:
        import matplotlib
    except ImportError:
        raise Error("plots need matplotlib: run `pip install matplotlib`") from None
    for name, saved, output in zip(kinds, paths, outputs, strict=False):
        with matplotlib.rc_context(_STYLE), output.new_file() as file:
            figure = figure_of(listing, name, view)
            figure.savefig(file, format=output.suffix[1:], metadata=_METADATA[output.suffix])
        yield saved
