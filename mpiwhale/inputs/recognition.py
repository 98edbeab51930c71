"""Lists the formats. A file is read by the first that recognises it."""

import re
from collections.abc import Callable

from mpiwhale.errors import InputError
from mpiwhale.inputs.document import Content, Document
from mpiwhale.inputs.formats import (
    arrays,
    brackets,
    cdd,
    json_objects,
    latex,
    matrix_market,
    normaliz,
    polymake,
    printed,
    workbook,
)
from mpiwhale.inputs.tables.reader import read_table

#: Each format has its name as in "read it as ...", what recognises it, and what reads it.
_BINARY_FORMATS = (
    ("a NumPy array", arrays.is_npy, arrays.read_npy),
    ("a NumPy archive", arrays.is_npz, arrays.read_npz),
    ("a MATLAB file", arrays.is_matlab, arrays.read_matlab),
    ("an Excel workbook", workbook.is_workbook, workbook.read_workbook),
)
_TEXT_FORMATS = (
    ("a Matrix Market file", matrix_market.is_market, matrix_market.read_market),
    ("an Octave text file", arrays.is_octave, arrays.read_octave),
    ("polymake's JSON", polymake.is_json, polymake.read_json),
    ("JSON", json_objects.is_object, json_objects.read_json),
    ("a polymake text file", polymake.is_sections, polymake.read_sections),
    ("a Normaliz file", normaliz.is_normaliz, normaliz.read_normaliz),
    ("LaTeX", latex.is_latex, latex.read_latex),
    ("a cdd or lrs file", cdd.is_cdd, cdd.read_cdd),
    ("a matrix printed by Julia", printed.is_julia, printed.read_julia),
    ("a matrix printed by R", printed.is_r, printed.read_r),
    ("a matrix printed by Macaulay2", printed.is_macaulay2, printed.read_macaulay2),
    ("a TOPCOM file", brackets.is_topcom, brackets.read_topcom),
    ("a bracket list", brackets.is_brackets, brackets.read_brackets),
)

_AS_TABLE = "save the matrix as CSV"
_AS_EDGES = "list its edges, two nodes a line, and give --family graph:FILE"
#: Formats that name themselves, and hold no generators that can be read.
_UNREAD_BINARY = {
    rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis": "an OpenDocument file: save it as .xlsx",
    rb"PK(\x03\x04|\x05\x06)": "a zip archive, and neither an .xlsx workbook nor an .npz file",
    rb"\xd0\xcf\x11\xe0": "an old or encrypted workbook: save it as a plain .xlsx or as CSV",
    rb"\x89HDF": "an HDF5 file, not a list of generators",
    rb"\x1f\x8b|\x28\xb5\x2f\xfd|7z\xbc\xaf": "compressed in another way, or twice: unpack it",
    rb".{257}ustar": "a tar archive: unpack it",
    rb"\x80[\x02-\x05]": f"a Python pickle, which is not safe to load: {_AS_TABLE}",
    rb"(RD[AX][23]\n)?([XB]\n\0\0\0|A\n[23]\n\d{6}\n)": f"an R data file: {_AS_TABLE}",
    rb"PAR1.{0,3}[\0-\x1f]|ARROW1\0": f"a Parquet or Arrow file: {_AS_TABLE}",
    rb"Octave-1-": "a binary Octave file: save it with -text or -v7",
    rb"%PDF-|%!PS": f"a PDF or PostScript file: {_AS_TABLE}",
    rb"\{\\rtf": "rich text: save it as plain text",
}
# Matched at the first line that is no comment, or at a comment above it.
_UNREAD_TEXT = {
    r"\d+ *, *\d+ *:\s*[-+0][-+0\s]*(\[|$)": "a TOPCOM chirotope, which has no coordinates",
    r"(<\?xml[^>]*>\s*)?<(graphml|gexf)": f"a GraphML or GEXF file: {_AS_EDGES}",
    r"<\?xml|<!DOCTYPE|<(html|table|svg)\b": f"XML or HTML: {_AS_TABLE}",
    r"%YAML": f"YAML: {_AS_TABLE}",
    r"(ST)?C?N?4?n?OFF\s+\d+\s+\d+\s+\d+\s": "an OFF mesh, not a list of generators",
    r"ply\s+format ": "a PLY mesh, not a list of generators",
    r"solid.*\s+facet ": "an STL mesh, not a list of generators",
    r"# *(vtk DataFile|\.PCD )": "a VTK or PCD file, not a list of generators",
    r"P[1-6]\n(#.*\n)*\d+ \d+\n(255|65535)\n": "a Netpbm image",
    r"DIM *= *\d+\s+(CONV_SECTION|CONE_SECTION|INEQUALITIES_SECTION|VALID|LOWER_BOUNDS)": (
        f"a PORTA file: {_AS_TABLE}"
    ),
    r"\*(?i:vertices|network)\b": f"a Pajek network: {_AS_EDGES}",
    r"(strict +)?(di)?graph(\s+(\w+|\"[^\"]*\"))?\s*\{(?!\})": f"a DOT graph: {_AS_EDGES}",
    r"(Creator .*\s+(Version .*\s+)?)?graph\s*\[\s*[a-z]+\s": f"a GML graph: {_AS_EDGES}",
    r">>(graph6|sparse6|digraph6)<<": f"a graph6 file: {_AS_EDGES}",
    r"LEDA\.GRAPH": f"a LEDA graph: {_AS_EDGES}",
}


def recognise(document: Document) -> Callable[[Document], Content]:
    """Name the document's format and return its reader. Refuse one that holds no generators."""
    for name, recognises, read in _BINARY_FORMATS:
        if recognises(document):
            document.format = name
            return read
    _refuse_unread(document)
    for name, recognises, read in _TEXT_FORMATS:
        if recognises(document):
            document.format = name
            return read
    document.format = "a table"
    return read_table


def _refuse_unread(document: Document) -> None:
    for magic, kind in _UNREAD_BINARY.items():
        if re.match(magic, document.data, re.DOTALL):
            raise InputError(f"it is {kind}")
    head = document.text[:2000].lstrip()
    starts = {head, re.sub(r"\A(?:(?:#|%|//).*\n\s*)+", "", head)}
    for pattern, kind in _UNREAD_TEXT.items():
        if any(re.match(pattern, start) for start in starts):
            raise InputError(f"it is {kind}")
