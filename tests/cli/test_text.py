"""Tables and option files, however they were saved."""
from pathlib import Path

import numpy as np
import pandas
import pytest

from support import refused, solve

LINE = "convolve -n 4 -kernel log -source 0 -box_min 50,50 -box_max 51,51"
POINTS = [(0.5, -1.25), (3, 0.001), (-1234.5, 2)]
ROWS = ["0.5,-1.25", "3,1e-3", "-1234.5,2"]


def table(separator=",", decimal=".", before="", end="\n", after=""):
    return before + "".join(row.replace(",", "@").replace(".", decimal).replace("@", separator) + end
                            for row in ROWS) + after


TABLES = {
    "semicolons and decimal commas": table(";", ",", "sep=;\nx [m];y [m]\n", ";;\r\n", ";;;\r\n").encode(),
    "tabs in UTF-16": table("\t", ",", "Ring of 2024\n\nx (m)\ty (m)\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": table().encode("utf-16-be"),
    "byte-order mark": table().encode("utf-8-sig"),
    "aligned": table("   ", before="# 3 points\n% more\nx [m]  y [m]\n", end="  # note\n\n ").encode(),
    "old Mac": table(", ", end="\r").encode(),
    "code page": table(before="Empfänger für µm\neast,north\n").encode("cp1252"),
    "quoted decimal commas": b'"0,5","-1,25"\n3,"0,001"\n"-1234,5",2',
    "typographic minus": table().replace("-", "\u2212").encode(),
    "pandas": b",y,label,x\n0,-1.25,a b,0.5\n1,0.001,c,3\n2,2,d,-1234.5\n",
    "numpy header": b"# y x\n-1.25 0.5\n1.0D-3 3\n2 -1234.5\n",
}


def read(data):
    Path("points.csv").write_bytes(data)
    return solve(f"{LINE} -targets_file points.csv")["targets/points"]


@pytest.mark.parametrize("name", TABLES)
def test_table(name):
    assert np.array_equal(read(TABLES[name]), POINTS)


FRAME = pandas.DataFrame(POINTS)
NAMED = pandas.DataFrame({"label": ["a b", None, "c"], "y": FRAME[1], "x": FRAME[0]})


@pytest.mark.parametrize("text", [
    FRAME.to_csv(), FRAME.to_csv(index=False), FRAME.to_csv(sep="\t"), FRAME.to_csv(sep=";", decimal=",", quoting=1),
    NAMED.to_csv(sep="\t"), FRAME.set_axis(["east", "north"], axis=1).to_csv(),
    table(before="centroid-1,centroid-0\n"), table(" ", before="North array\n")])
def test_headers_are_no_points(text):
    assert np.array_equal(read(text.encode()), POINTS)


@pytest.mark.parametrize("text, second", [("0,1\n1,0\n", (1, 0)), (",0,1\n,2.0,3.0\n", (2, 3))])
def test_a_first_point_is_no_header(text, second):
    assert np.array_equal(read(text.encode()), [(0, 1), second])


@pytest.mark.parametrize("header", [
    "lat,lon", "Latitude (deg),Longitude (deg)", "row,col", "centroid-0,centroid-1", "Northing,Easting", "rho,z",
    "range,azimuth", "# lat lon", "0,1"])
def test_doubtful_headers_are_refused(header):
    Path("points.csv").write_text(f"{header}\n0.5,0.25\n")
    refused(f"{LINE} -targets_file points.csv", "line 1 .*columns x and y")


@pytest.mark.parametrize("seed", range(12))
def test_random_tables_read_back(seed):
    random = np.random.default_rng(seed)
    points = random.normal(size=(random.integers(1, 9), 2)) * 10.0 ** random.integers(-8, 5)
    separator, decimal = [(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", "."), (" , ", ".")][seed % 6]
    rows = [separator.join(repr(float(value)).replace(".", decimal) for value in point) for point in points]
    lines = [*random.choice(["Title", "", "# c"], 2), *[f"x{separator}y"][:random.integers(2)]]
    for row in rows:
        lines += [row, *random.choice(["", " ", "# 1,2"], random.integers(2))]
    text = random.choice(["\n", "\r\n"]).join(lines)
    assert np.array_equal(read(text.encode(random.choice(["utf-8", "utf-8-sig", "utf-16"]))), points)


@pytest.mark.parametrize("text, words", [
    ("0,5,1,25\n", "line 1 has 4 values"), ("1,2\n3\n5,6\n", "line 2 has 1 values"), ("1,2\n3,4,5\n", "line 2 has 3"),
    ("1,2\n3,nan\n", "line 2: y is 'nan'"), ("0.1,O.2\n3,4\n", "line 1"), ("O.1,0.2\n3,4\n", "line 1"),
    ("1,\n3,4\n", "line 1"), ("1 2\n#N/A 3\n", "line 2"), ("1,234\t5\n2\t3,000\n", "line 1.*decimals or thousands"),
    ("1,5;2\n1.234;3\n", "line 1 has a comma.*line 2 a point"), ("x,y,z\n1,2,3\n", "line 1.*z column"),
    ("r,theta\n1,2\n", "line 1 names an angle"), ("x,y\n", "no rows"), ("", "no rows"), ("1,2\ntotal,3\n", "line 2"),
    ("Ycoord,Xcoord\n1,2\n", "line 1.*another order"), ("z,x\n1,2\n", "line 1.*another order"),
    ("1,2\0\0\0\n", "not a text file"), pytest.param("1,2\n" * 2000200, "limit is 2000000", id="too long")])
def test_doubtful_tables_are_refused(text, words):
    Path("points.csv").write_text(text)
    for ranks in 1, 3:
        refused(f"{LINE} -targets_file points.csv", words, ranks)


@pytest.mark.parametrize("name, text, encoding", [
    ("a.txt", "# größe\r\n-n 6, 5 # nodes\r\n-source '-exp( x )'\r\n-png run#1.png\r\n", "utf-8-sig"),
    ("a.opts", '-n 6,5\n-source -exp(x) -png "run#1.png"', "utf-16"),
    ("a.yaml", "# größe\r\nn: [6, 5]\r\nsource: -exp( x )\r\npng: run#1.png\r\nquiet:\r\n", "cp1252"),
    ("a.YML", "---\nn:\n  - 6\n  - 5\nsource: >\n  -exp(\n  x)\npng: run#1.png\nbox:\n  min: 0,0\n", "utf-8-sig")])
def test_option_files(name, text, encoding):
    Path(name).write_bytes(text.encode(encoding))
    result = solve(f"convolve -kernel log -options_file {name}", 2)
    assert result["source"] == pytest.approx(np.tile(-np.exp(np.arange(6) / 6), (5, 1)), rel=1e-15)
    assert Path("run#1.png").exists()


def test_command_line_beats_files_and_files_beat_the_environment():
    Path("a.txt").write_text("-n 5 -wavelength 9 -index 1 -far_field 2")
    result = solve("scatter -n 8 -wavenumber 2 -contrast 0 -options_file a.txt",
                   env={"PETSC_OPTIONS": "-n 3 -far_field 7 -incident_count 4"})
    assert (len(result["x"]), result["wavenumber"], result["far_field/pattern"].shape) == (8, 2, (4, 2))
