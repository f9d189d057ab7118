"""Point files as people save them give the same points, or a message that names the line."""

import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st

from freecad_tol.errors import TolError
from freecad_tol.exchange.tables.points import read_cloud, read_points
from freecad_tol.exchange.tables.text import read_table

POINTS = np.array([[1200.5, -2.25, 3.0], [4.125, 5.0, -0.5], [-7.75, 8.5, 9.0], [0.0, 1.5, 2.5]])


def table(pattern, head="", comma=False):
    rows = "".join(pattern.format(*point, n=k + 1) + "\n" for k, point in enumerate(POINTS))
    return head + (rows.replace(".", ",") if comma else rows)


@pytest.fixture
def saved(tmp_path):
    def save(content, name="points.CSV"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    "content",
    [
        table("{} {} {}"),
        table("  {}\t{}   {}  ", "4\n"),
        table("{}, {}, {},", "Bore 12, rev 3\n\nX,Y,Z,\n,,,\n"),
        table("{};{};{}", "sep=;\nx;y;z\n", comma=True),
        table("{} {} {}", comma=True),
        table("{}\t{}\t{}", "# scan 1\n# x\ty\tz\n", comma=True),
        table('"{}"|"{}"|"{}"', comma=True).replace("|", ","),
        table('"{:,}",{},{}'),
        table("{:e} {:E} {:+}") + "END\n",
        table("{n} {} {} {}"),
        table("Point {n},{},{},{}"),
        table("{} {} {} 255 128 0"),
        table("{2},{n},{0},{1}", "//Z,id,X,Y\n"),
        table("0,0,0,{},{},{}", "Nom X,Nom Y,Nom Z,Act X,Act Y,Act Z\n"),
        table("{} {} {}", "X (mm) Y (mm) Z (mm)\n"),
        table("{},{},{}", "Units in mm\nx in part,y in part,z in part\n"),
        table("{} {} {}", "Points as x y z in order\n"),
        table("{},{},{}").replace("-", "\u2212").replace("\n", "\r"),
        *(
            table("{};{};{}", "Prüfung\r\nx;y;z\r\n").encode(encoding)
            for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252")
        ),
    ],
)
def test_the_same_points(saved, content):
    assert read_points(saved(content)) == pytest.approx(POINTS)


def test_two_columns_normals_and_units(saved):
    assert read_points(saved(table("{},{}"))) == pytest.approx(POINTS * [1, 1, 0])
    assert read_cloud(saved(table("{} {} {} 0 0.6 0.8"))).normals[3] == pytest.approx([0, 0.6, 0.8])
    for head in ("x [in],y [in],z [in]\n", "x,y,z\nin,in,in\n", "Units: inch\n"):
        assert read_points(saved(table("{},{},{}", head))) == pytest.approx(25.4 * POINTS)
    assert read_points(saved(table("{},{},{}")), "µm") == pytest.approx(POINTS / 1000)
    with pytest.raises(TolError, match="line 1: the file says in"):
        read_points(saved(table("{},{},{}", "Units: inch\n")), "mm")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("x,y,z\n", "no table of numbers"),
        (b"PK\x03\x04abc", "workbook"),
        (table("{},{},{}", "1.5,oops,2\n"), "line 1, column 2: 'oops'"),
        (table("{},{},{}", "x,y,z\n") + "1,,2\n", "line 6, column 2: a number is missing"),
        (table("{} {} {}") + "1 nan 2\n", "line 5, column 2"),
        (table("{} {} {}") + "1 2\n", "line 5: there are 2 values"),
        (table("{};{};{}") + "1,5;2;3\n", "line 5.*decimal mark"),
        (table("{} {} {}", "5\n"), "5 points are announced"),
        (table("{},{},{}", comma=True), "decimal marks"),
        (table("{},{},{}", "x,y,z\n", comma=True), "line 2: there are 6 values"),
        (table("{n},{},{}"), "number the points"),
        (table("P,{},{},{}") + "Total,1,2,3\n", "line 5.*sums up"),
        (table("{},{},{}", "nan,nan,nan\n"), "line 1, column 1"),
        (table("{n} {} {} {} 0.5 0.5"), "number the points"),
        (table("{} {} {},note"), "line 1, column 3"),
        (table("{}"), "two or three numbers"),
    ],
)
def test_faults_are_named(saved, content, message):
    with pytest.raises(TolError, match=message):
        read_points(saved(content))


def test_a_table_keeps_titles_header_and_lines(saved):
    found = read_table(saved("Shift 2 report\n\nPart\tLoad\nA\t12,500\n\nB\t9,750\n"))
    assert (found.titles[0].line, found.header.cells) == (1, ("Part", "Load"))
    assert [row.line for row in found.rows] == [4, 6]
    with pytest.raises(TolError, match=r"line 4.*thousands"):
        found.numbers([1])
    assert found.numbers([1], ".").ravel().tolist() == [12500, 9750]


@pytest.mark.parametrize("kind", ["stl", "stl_ascii", "ply", "obj"])
def test_meshes_give_their_vertices(saved, kind):
    box = trimesh.creation.box((2, 4, 6))
    content, name = box.export(file_type=kind), f"scan.{kind[:3].upper()}"
    assert sorted(read_points(saved(content, name)).tolist()) == sorted(box.vertices.tolist())
    if kind != "obj":
        with pytest.raises(TolError, match="again"):
            read_points(saved(content[: len(content) // 2], name))


@settings(max_examples=150)
@given(st.text(alphabet='0123,.;\t \n\n"#-exyz(', max_size=50))
def test_any_text_gives_points_or_a_message(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "any.txt"
    path.write_text(text)
    try:
        points = read_points(path)
    except TolError as error:
        assert "any.txt" in str(error)
    else:
        assert points.shape[1] == 3
        assert np.isfinite(points).all()
