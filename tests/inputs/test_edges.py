"""Edge lists, and the graphs of other libraries."""

import re

import igraph
import networkx
import pytest

import mpiwhale
from mpiwhale.errors import InputError
from tests.inputs.test_binary_formats import workbook

TRIANGLE = ((1, -1, 0), (0, 1, -1), (-1, 0, 1))
EDGES = "a,b\nb,c\nc,a\n"
TRIANGLES = [
    ("Road map\nTarget,Source\n" + EDGES, "line 1 (title) and line 2 (header)"),
    ("Roads,\nExported,today\nfrom_node,to_node\n" + EDGES, "lines 1-2 (title)"),
    (",source,target\n0,a,b\n1,b,c\n2,c,a\n", "column 1 (row labels)"),
    ("1.0 2.0\n2 3\n3e0 1\n", "nothing"),
    ("north gate,São Paulo\nSa\u0303o Paulo, old  mill\nold mill,north\u00a0gate\n", "nothing"),
    ("north gate\tmill\nmill\tNew York\nNew York\tnorth gate\n", "nothing"),
    ("north gate -- mill;\nmill -> New York\nNew York - north gate\n", "nothing"),
    ('"Room #1" "Room #2"\n"Room #2" hall # short\nhall "Room #1"\n', "nothing"),
    ('"Doe, A";"Doe, B"\n"Doe, B";C\nC;"Doe, A"\n', "nothing"),
    ("[('north gate', 'b'), ('b', 'c'), ('c', 'north gate')]", "nothing"),
    ("a b\nb,c\nc,a\n", "nothing"),
    ('"0,0" "0,1"\n"0,1" "1,1"\n"1,1" "0,0"\n', "nothing"),
    ("begin if\nif end\nend begin\n", "nothing"),
    ("| 1 2 |\n| 2 3 |\n| 3 1 |\n", "nothing"),
    ("  from to\n1    a  b\n2    b  c\n3    c  a\n", "column 1 (row labels)"),
]
LIKE_EDGES = [
    ("Edges of a triangle\n" + EDGES.replace(",", " "), "line 1 (title)"),
    ("Graph 1\nu v\n1 2\n2 3\n3 1\n", "line 1 (title) and line 2 (header)"),
    ("sep=;\na;b;\nb;c;\nc;a;\n;;\nTotal;3;\n", "line 6 (totals)"),
    ("Stadt,Nachbar\n" + EDGES, "line 1 (header)"),
    ("Road map\n" + EDGES.replace(",", " "), "line 1 (header)"),
    ("Run 3\n1 2\n2 3\n3 1\n", "line 1 (title)"),
    ("départ,arrivée\nLyon,Nice\nNice,Metz\nMetz,Lyon\n", "line 1 (header)"),
    (EDGES + "Edges,3\n", "line 4 (totals)"),
]
REFUSED = [
    ("u,v\n" + EDGES, "line 1: this row may be a header"),
    ("0,1\n" + EDGES, "line 1: this row may be a header"),
    ("source,target\n", "it holds no edge"),
    ("target\nmill\nnorth gate\n", "line 1: an edge has 2 nodes"),
    (EDGES + "north gate\n", "line 4: an edge has 2 nodes"),
    ("left right 0.5\n" + EDGES.replace(",", " "), "line 1: an edge has 2 nodes"),
    ("from to\n1 2 5\n2 3 7\n3 4 5\n", "line 2: an edge has 2 nodes"),
    ("1 2,5\n2 3,5\n", "'1 2' is several numbers"),
    ("hall,Room #1\nhall,Room #2\n", "line 1: '#' may belong to a name"),
    ("%%MatrixMarket matrix array real general\n1 2\n3 4\n", "it is a Matrix Market file"),
    ("*Vertices 3\n*Edges\n1 2\n", "a Pajek network"),
]


@pytest.mark.parametrize(("text", "left_out"), TRIANGLES)
def test_every_spelling_gives_the_same_graph(read_graph, said, text, left_out):
    assert read_graph(text).generators == TRIANGLE
    assert "3 edges on 3 nodes" in said("INFO") and left_out in said("INFO")
    assert not said("WARNING")


@pytest.mark.parametrize(("text", "left_out"), LIKE_EDGES)
def test_what_is_like_an_edge_is_left_out_with_a_warning(read_graph, said, text, left_out):
    assert read_graph(text).generators == TRIANGLE
    assert left_out in said("INFO") and "it is left out as" in said("WARNING")


@pytest.mark.parametrize(("text", "cause"), REFUSED)
def test_refusals(read_graph, text, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read_graph(text)


@pytest.mark.parametrize(
    ("text", "edges", "doubt"),
    [
        ("mill,dock\ngate,yard\n", 2, "line 1: it is read as an edge, but may be a title"),
        ("hub 1\n1 2\n2 3\n", 3, "line 1: it is read as an edge, but may be a title"),
        ("4 3\n1 2\n2 3\n1 4\n", 4, "line 1: it is read as an edge, but may be a size"),
        ("start end\nend mid\n", 1, "line 1: it is left out as a header, but may be an edge"),
        ("mill,dock\nMill,gate\ngate,dock\n", 3, "'mill' and 'Mill' are read as two nodes"),
        ("mill,dock\nmill.,gate\ngate,dock\n", 3, "'mill' and 'mill.' are read as two nodes"),
        ("a,b\nSão Paulo,a\nSaoPaulo,b\n", 3, "'São Paulo' and 'SaoPaulo' are read as two"),
        ("1: 2\n2: 3\n3: 1\n", 3, "are read as two nodes"),
        ("a-b,b-c\n", 1, "'a-b' is read as a node"),
        ("5 3\n0 1\n1 2\n2 0\n", 4, "line 1: it is read as an edge, but may be a size"),
        ("end start\nstart mid\n", 2, "line 1: it is read as an edge, but may be a header"),
        ("1 2\n2 3\nSum 5\n", 3, "line 3: it is read as an edge: remove it if it holds"),
        ("1,2\n2,NaN\n", 2, "'NaN' is read as a node"),
        ("p edge 3 3\ne 1 2\n", 1, "it states '3' edges, but 1 follow"),
    ],
)
def test_doubts_are_warned_of(read_graph, said, text, edges, doubt):
    assert len(read_graph(text).generators) == edges
    assert doubt in said("WARNING")


def test_options_settle_what_is_ambiguous(read_graph, said):
    assert read_graph("u,v\n" + EDGES, header=True).generators == TRIANGLE
    assert read_graph("Roads\nStadt,Nachbar\n" + EDGES, header=True).generators == TRIANGLE
    assert len(read_graph("u,v\n" + EDGES, header=False).generators) == 4
    weighted = "km,from,to\n5,a,b\n7,b,c\n5,c,a\n"
    assert read_graph(weighted, use_columns="from,to").generators == TRIANGLE
    assert read_graph("1 2 0.5\n2 3 1\n3 1 1\n", use_columns="1,2").generators == TRIANGLE
    assert not said("WARNING")


def test_encodings_sheets_and_inline_names(read_graph):
    text = "Zürich,Köln\nKöln,Åre\nÅre,Zürich\n"
    stray = text.encode().replace("ü".encode(), b"\xfc", 1)
    sheet = workbook(roads=[["from", "to"], *(line.split(",") for line in text.split())])
    for data in (text.encode("cp1252"), text.encode("utf-16"), stray, sheet):
        assert read_graph(data).generators == TRIANGLE
    assert mpiwhale.family("graph:Zürich-a b, a b-ab, ab-Zürich").generators == TRIANGLE


@pytest.mark.parametrize(
    ("graph", "nodes", "orientations"),
    [
        (networkx.grid_2d_graph(2, 2), 4, 14),  # its nodes would pass for a matrix
        (networkx.complete_graph(4), 4, 24),
        (networkx.MultiDiGraph([("a", "b"), ("b", "a")]), 2, 2),
        (networkx.empty_graph(3), 3, 1),
        (igraph.Graph.Ring(5), 5, 30),
    ],
)
def test_a_graph_of_a_library_is_its_graph(graph, nodes, orientations):
    assert mpiwhale.Zonotope.of(graph).dimension == nodes
    assert mpiwhale.count(graph).vertices == len(mpiwhale.vertices(graph)) == orientations


def test_what_a_graph_cannot_be(said):
    assert mpiwhale.Zonotope.of(networkx.Graph([(1, 0, {"weight": 5})])).generators == ((-1, 1),)
    assert "weights are left out" in said("WARNING")
    with pytest.raises(InputError, match="loop"):
        mpiwhale.vertices(networkx.Graph([(1, 1)]))
    with pytest.raises(InputError, match="not a graph"):
        mpiwhale.vertices([[1, 0]], centre=networkx.path_graph(2))


@pytest.mark.parametrize(
    ("text", "row"),
    [("p edge 5 1\ne 2 4\n", (0, 1, 0, -1, 0)), ("p edge 3 1\ne 0 2\n", (1, 0, -1))],
)
def test_dimacs_keeps_its_lone_nodes(read_graph, said, text, row):
    assert read_graph(text).generators == (row,) and not said("WARNING")


def test_dimacs_with_more_nodes_than_it_states(read_graph, said):
    assert read_graph("p edge 2 2\ne 1 2\ne 2 3\n").dimension == 3
    assert "states '2' nodes" in said("WARNING")


def test_a_lone_first_pair_is_an_edge_unless_it_is_reserved(read_graph, said):
    cities = "Köln,Bonn\nBonn,Ulm\n"
    assert len(read_graph("Von,Nach\n" + cities).generators) == 2
    assert len(read_graph("test graph\nmill barn\nyard barn\n").generators) == 2
    assert len(read_graph("Kiel,Jena\n" + cities).generators) == 3
    assert "may be a title or a header" in said("WARNING")


@pytest.mark.parametrize("text", ["[(1, 2), (2, 3)]", "p edge 3 2\ne 1 2\ne 2 3\n"])
def test_options_without_effect_are_warned_of(read_graph, said, text):
    assert len(read_graph(text, header=True, use_columns="2,1").generators) == 2
    assert "--header has no effect" in said("WARNING")
    assert "--use-columns has no effect" in said("WARNING")
