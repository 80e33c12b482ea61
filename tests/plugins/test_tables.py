"""Tables as people save them: each gives the right numbers, or says where and why it cannot."""

import contextlib
import datetime
import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mechwright as mw
from mechwright.core import FORMAT
from mechwright.engine import LABEL, read_targets
from mechwright.engine.io.tables import columns_of
from mechwright.plugins.linkages.problem_spec import FORMS

from support import EXAMPLES

PLUGINS = mw.Registry()
POINTS = {"x": [1.5, 3, 1200], "y": [-2, 40, 0.25]}
PLAIN = "1.5,-2\n3,40\n1200,0.25\n"
RUSSIAN = "1,5;-2\r\n3;40\r\n1200;0,25\r\n"


@pytest.fixture(scope="module")
def target(tmp_path_factory):
    """The columns that a problem gets from a file with this content."""
    folder = tmp_path_factory.mktemp("tables")

    def read(content, task="path", unit="mm", name="t.csv", **keys):
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_targets(FORMS[task], {"file": name} | keys, folder, PLUGINS, unit)[0].to_data()

    return read


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def calculated(content, value, kind="n", *, again=False):
    """A workbook with a value saved for each formula. It may ask to be calculated `again`."""
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(saved := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            text = re.sub(
                r"><f>(.*?)</f><v ?(/>|></v>)",
                rf' t="{kind}"><f>\1</f>{value}',
                old.read(name).decode(),
            )
            new.writestr(name, text if again else text.replace('fullCalcOnLoad="1"', ""))
    return saved.getvalue()


ROWS = [*zip(*POINTS.values(), strict=True)]
SAVED = {
    "plain": "x,y\n" + PLAIN,
    "byte-order mark": "\ufeffx,y\r\n" + PLAIN,
    **{name: ("x,y\n" + PLAIN).replace(",", "\t").encode(name) for name in ("utf-16", "utf-16-le")},
    "Windows-1251": ("Траектория\r\n\r\n\u0425, мм;\u0423, мм\r\n" + RUSSIAN).encode("cp1251"),
    "Windows-1252": ("Nähfuß;\nx;y\n" + RUSSIAN).encode("cp1252"),
    "old Mac and DOS": "x,y\r" + PLAIN.replace("\n", "\r") + "\x1a",
    "a hint for Excel": "sep=;\nx;y\n" + RUSSIAN,
    "titles with numbers": "Feed dog, 2024\nPoints,3\n,,\nX,Y\n" + PLAIN,
    "empty rows and columns": ";;;\n;x;y;\n\n;1,5;-2;\n;;;\n;3;40\n;1200;0,25\n  \n",
    "quoted": 'X (mm), "Y\n[mm]"\n"1,5", −2\n"3", +4e1,\n"1 200","0,25"\n',
    "spaces": "# by hand\nx (mm)  y (mm)\n 1,5  -2\n 3  40\n1200 ,25\n",
    "thousands": 'x,y\n1.5,-2\n3,40\n"1,200.0",.25\n',
    "thousands in German": "x;y\n1,5;-2\n3;40\n1.200,00;2,5E-01\n",
    "no-break spaces": "x\xa0;y\n1,5;-2\n3;40\n1\xa0200;0,25\n",
    "a row of units": "x,y\nmm,[mm]\n" + PLAIN,
    "units after names": "x_mm,y / mm\n" + PLAIN,
    "units in cells": "x,y\n1.5 mm,-2mm\n3 mm,40mm\n1200 mm,0.25mm\n",
    "other units": "x (cm),y (m)\n.15,-.002\n.3,.04\n120,.00025\n",
    "no header": PLAIN,
    "no header, semicolons": RUSSIAN,
    "a title and no header": "Feed dog\n" + PLAIN,
    "a sentence above spaces": "The x and y of a foot\nx y\n" + PLAIN.replace(",", " "),
    "a date above tabs": "Trace 3\n2026-12-01\n" + PLAIN.replace(",", "\t"),
    "a flat drawing's named points": "P1 1.5 -2\nP2 3 40\nP3 1200 .25",
    "a flat drawing's points": "1.5mm -2mm 0mm\n3mm 40mm 0mm\n1200mm .25mm 0mm",
    "an index with gaps": "Unnamed: 0,Position X,y_pos\n5,1.5,-2\n6,3,40\n9,1200,0.25\n",
    "one unit for both": "x (cm),y\n.15,-.2\n.3,4\n120,.025\n",
    "a unit in the title": "Units: cm\nx,y\n.15,-.2\n.3,4\n120,.025\n",
    "pairs": "(1.5, -2),\n(3, 40),\n(1200, 0.25)\n",
    "swapped": "y,x\n-2,1.5\n40,3\n0.25,1200\n",
    "a header in a comment": "# made today\n# y x\n-2 1.5\n40 3\n0.25 1200\n",
    "a header with other marks": "y x\n-2,1.5\n40,3\n0.25,1200\n",
    "numbered rows": "#,x,y,z,note\n1,1.5,-2,0,start\n2,3,40,0,\n3,1200,0.25,0,\n",
    "remarks": "x,y,checked by\n-,-\n1.5,-2,me\n3,40,\n1200,0.25,\n",
    "an index with no heading": ",x,y,angle\n0,1.5,-2,\n1,3,40,\n2,1200,0.25,\n",
    "a citation": "# Smith 2020, table two\n" + PLAIN,
    "a remark on x": "# x, measured by hand\n" + PLAIN,
    "a remark with a unit": "% Feed dog (mm), second trial\n" + PLAIN,
    "a video tracker": "mass_A\nt\tx\ty\n0\t1.5\t-2\n0.1\t3\t40\n0.2\t1200\t0.25\n",
    "frames and times": "frame,Time (ms),x,y\n4,0,1.5,-2\n5,33,3,40\n6,67,1200,0.25\n",
    "times in cells": "x;y;t\n1,5;-2;0 s\n3;40;1 s\n1200;0,25;2 s\n",
    "a logger's clock": "time,x,y\n12:00:01,1.5,-2\n12:00:02,3,40\n12:00:03,1200,0.25\n",
    "xlsx, a saved formula": calculated(
        workbook(A=[["x", "y"], ROWS[0], [3, "=A3+37"], ROWS[2]]), "<v>40</v>"
    ),
    "xlsx, formulas of no text": calculated(
        workbook(A=[["x", "y"], *ROWS, ['=""', '=""']]), "<v></v>", "str"
    ),
    "xlsx, unsaved formulas elsewhere": workbook(A=[["x", "y"], *ROWS], B=[["sum"], ["=A!A2"]]),
    "a unit in a comment": "# Units in cm\nx,y\n.15,-.2\n.3,4\n120,.025\n",
    "a named track": "Time (ms);Track 1/X (cm);Track 1/Y (cm)\n0;,15;-,2\n4;,3;4\n8;120;,025",
    "lying down": "x,1.5,3,1200\ny,-2,40,0.25\n",
    "xlsx": workbook(Path=[["Feed dog"], [], [None, "X (mm)", "Y"], *([None, *r] for r in ROWS)]),
    "xlsx, text cells": workbook(Path=[["1,5", "-2"], [3, 40], [1200, "0,25"]]),
    "xlsx, more sheets": workbook(Notes=[["Speed", "Hours"], [3, 4]], Path=[["x", "y"], *ROWS]),
}


@pytest.mark.parametrize("kind", SAVED)
def test_every_way_of_saving_gives_the_same_points(kind, target):
    found = target(SAVED[kind], name="t.xlsx" if "xlsx" in kind else "t.csv")
    assert found == {name: pytest.approx(column, rel=1e-14) for name, column in POINTS.items()}


REFUSED = [
    ("x,y\n1,2\n3,nan\n", 'line 3, column "y": expected a finite number, found "nan"'),
    ("x,y\n1,oops\n3,4\n", 'line 2, column "y"'),
    ("x,y\nl,o\n3,4\n", 'line 2, column "x"'),
    ("1O,2\n3,4\n5,7\n6,1\n", 'line 1, column "x"'),
    ("x,y\n#N/A,2\n3,4\n", 'line 2, column "x": .*#N/A'),
    ("x,y\n1,2\n#DIV/0!,2\n3,4\n", 'line 3, column "x"'),
    ("x,y\n1\n3,4\n", 'line 2, column "y": .* found nothing'),
    ("x,y\n" + PLAIN + "End,9\n", 'line 5, column "x"'),
    ("n,x,y\n1,0,0\n2,10,2\n3,20,3\nTotal,30,5", "line 5: this row seems to sum up"),
    ("x,y\n" + PLAIN * 2 + "2409,76.5", "line 8: this row seems to sum up"),
    ("x;y\n0;0\n950;200\n1.250;300", "line 4: the point .* decimals or thousands"),
    ("# phi (rad), psi (rad)\n" + PLAIN, 'unknown column "phi"'),
    ("% theta [rad]  psi [rad]\n0 0\n1 2\n3 3", 'unknown column "theta"'),
    ("0,1\n5.5,0.5\n10.5,2.5\n20.5,3.5", "line 1: this may be a header or a row"),
    ("x;y;t\n0;0;0°\n10;2;1°\n20;3;2°", 'unknown column "t"'),
    ("t,x,y\n2,0,0\n1,10,2\n3,20,3", 'line 3, column "t": the time falls'),
    ("x,y,angle\n0,,0\n1,,5\n2,,9", 'column "y": there are no values'),
    (
        workbook(A=[["x", "y", "angle"], *([*r, "=A2"] for r in ROWS)]),
        'row 2, column "angle".* no saved value',
    ),
    (workbook(A=[[*r, "=A1"] for r in ROWS]), "row 1, column 3: its formula has no saved value"),
    (
        calculated(
            workbook(A=[["x", "y"], *([x, "=A2"] for x, _ in ROWS)]), "<v>0</v>", again=True
        ),
        '"y".* no saved value',
    ),
    ("# x y\n0 0\n1 2\n# y x\n3 4", "line 4: another header"),
    ("name,x,y\n#12,0,0\nB,1,2", "line 2: this may be a comment or a row"),
    ("x,y\n1,2\n1,5,2,5\n", "line 3: column 3 has no heading. A decimal comma"),
    ("1;2\n" + PLAIN, 'line 1: cannot read "1;2"'),
    ('x,y\n"1,234",2.5\n', "line 2: the comma .* decimals or thousands"),
    ("x\ty\n900\t0\n1,500\t2\n", "line 3: the comma .* decimals or thousands"),
    ("x;y\n2,5;0\n1.500;2\n", "line 3: the point .* decimals or thousands"),
    ("x,y,x\n1,2,3\n", "line 1: .* given twice"),
    ("x,y,angel\n1,2,3\n", 'above line 2: unknown column "angel". Did you mean "angle"'),
    ("x,y,z\n1,2,3\n2,3,4\n", 'unknown column "z"'),
    ("1,2,3\n", "line 1: 3 columns need a header"),
    ("x,y\n", "no rows"),
    ("x,y,angle (mm)\n1,2,3\n", 'column "angle": expected a unit of angle'),
    ("x (px),y (px)\n1,2\n", 'column "x": expected a unit of length'),
    ("x (mm),y\n1 cm,2\n", 'line 2, column "x": it is in "cm"'),
    (b"PK\x03\x04\x00\x00", "no xlsx workbook, or it is damaged"),
    (b"\xd0\xcf\x11\xe0\xa1\xb1", "an old or a locked workbook"),
    (workbook(A=[["x", "y"], [1, datetime.date(2026, 5, 1)]]), 'sheet "A", row 2, .*"2026-05-01'),
    (workbook(A=[["x", "y"], [1, "=A2+1"], [2, 3]]), 'row 2, column "y": .* found nothing'),
    (workbook(A=ROWS, B=ROWS), 'say which "sheet" is meant.* "A" and "B"'),
    ("x,y\n" + "\n" * 250_000, "limit of 250,000 lines"),
    ("1," * 101, "line 1: .* limit of 100 columns"),
    ("1," * 2_000_001, "limit of 2,000,000 cells"),
    ("1 " * 2_000_001, "more than the limit of 2,000,000 cells"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=[row[1] for row in REFUSED])
def test_what_is_in_doubt_is_refused_with_its_row_and_cause(content, message, target):
    with pytest.raises(mw.InputError, match=rf"t\.csv: .*{message}"):
        target(content)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("x,y,angle\n" + PLAIN, 'The column "angle" has no values'),
        (workbook(A=[["x", "y", "weight"], *ROWS]), 'The column "weight" has no values'),
        (workbook(A=[["x", "y", "speed"], *([*r, "=A2"] for r in ROWS)]), '"speed" is not read'),
        (SAVED["a video tracker"], 'The column "t" is taken for time'),
        ("# theta, r\n" + PLAIN, "Line 1 is taken for a comment"),
        ("All lengths in inches\nx,y\n" + PLAIN, 'says "inches", which is not applied'),
        ("x,y\n# cm,cm\n" + PLAIN, 'says "cm", which is not applied'),
        ("A foot, in mm\nx,y\n" + PLAIN, None),
        (SAVED["a citation"], None),
        (SAVED["numbered rows"], None),
    ],
    ids=range(10),
)
def test_what_is_passed_over_is_told(content, words, tmp_path, caplog):
    (path := tmp_path / "t.csv").write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    (found,) = read_targets(FORMS["path"], {"file": str(path)}, tmp_path, PLUGINS, "mm")
    assert (found.to_data(), caplog.messages) == (POINTS, list(found.notes))
    assert [words in note for note in found.notes] == ([True] if words else [])


def test_a_trackers_times_give_the_drives_angles(target):
    found = target("t,x,y\n2,0,0\n2.1,10,2\n2.4,20,3\n", angle_range=[0, 200])
    assert found["angle"] == pytest.approx([0, 50, 200])
    assert target("time,output\n0,1\n1,2\n4,4", "function", angle_range=[10, 50])["angle"] == [
        10,
        20,
        50,
    ]
    with pytest.raises(
        mw.InputError, match="angle_range: it goes with a drawing, or with a table that has times"
    ):
        target(PLAIN, angle_range=[0, 200])


@pytest.mark.parametrize(
    "times",
    [
        "0:59.9 1:00.0 1:00.3",
        "0:00:00:00 0:00:00:04 0:00:00:16",
        "2026-01-01T23:59:59 2026-01-02T00:00:00 2026-01-02T00:00:03",
    ],
)
def test_clock_times_give_the_drives_angles_too(times, target):
    rows = "".join(f"{time},{x},{y}\n" for time, (x, y) in zip(times.split(), ROWS, strict=True))
    assert target("time,x,y\n" + rows, angle_range=[0, 200])["angle"] == pytest.approx([0, 50, 200])


def test_a_break_between_tracks_and_a_missing_time_are_named(target, caplog):
    target("# t x y\n0 0 0\n1 1 2\n\n# Knee\n2 50 50\n3 51 52")
    assert "a break above line 6" in caplog.text
    with pytest.raises(mw.InputError, match=r'line 3, column "t": .* found nothing'):
        target("t,x,y\n0,0,0\n,1,2\n2,3,3", angle_range=[0, 90])


def test_a_title_may_state_the_units_of_lengths_and_of_angles(target):
    found = target("Units: rad, cm\nx,y,angle\n0,0,0\n1,2,1\n3,3,2")
    assert (found["x"], found["angle"]) == ([0, 10, 30], pytest.approx([0, 57.29578, 114.59156]))


def test_a_workbook_that_is_small_only_when_packed_is_refused(target):
    with zipfile.ZipFile(saved := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file:
        file.writestr("xl/sharedStrings.xml", bytes(101_000_000))
    with pytest.raises(mw.InputError, match="unpacks to more than the limit of 100 MB"):
        target(saved.getvalue())


def test_a_sheet_is_picked_by_its_name(target):
    book = workbook(A=[[0, 0], [1, 1], [2, 0]], B=ROWS)
    assert target(book, sheet="B") == POINTS
    with pytest.raises(mw.InputError, match='Did you mean "B"'):
        target(book, sheet="b")
    with pytest.raises(mw.InputError, match="goes with a workbook"):
        target(PLAIN, sheet="B")


def test_each_task_reads_its_own_columns_with_no_header(target):
    assert target(PLAIN, "function") == {"angle": POINTS["x"], "output": POINTS["y"]}
    assert target("0 0 0\n5 1 30\n", "motion") == {"x": [0, 5], "y": [0, 1], "rotation": [0, 30]}


def test_units_are_brought_to_ours(target):
    found = target("Angle (rad),Output (in)\n0,0\n1,1\n2,4\n", "function", "cm")
    assert found["angle"] == pytest.approx([0, 57.29578, 114.59156])
    assert found["output"] == pytest.approx([0, 2.54, 10.16])
    assert target("x (px),y (px)\n" + PLAIN, unit="") == POINTS
    assert target("x (cm),y (mm)\n" + PLAIN, unit="")["y"] == pytest.approx([-0.2, 4, 0.025])


def test_a_family_is_brought_to_the_unit_of_its_first_table(tmp_path):
    for unit in ("mm", "cm"):
        (tmp_path / f"{unit}.csv").write_text(f"x ({unit}),y ({unit})\n{PLAIN}")
    files = [{"file": "mm.csv"}, {"file": "cm.csv"}]
    first, second = read_targets(FORMS["path"], files, tmp_path, PLUGINS)
    assert second.points == pytest.approx(10 * first.points)


@pytest.mark.parametrize(("unit", "structure"), [("mm", "four-bar"), ("rad", "slider-crank")])
def test_an_outputs_unit_must_suit_the_structure(unit, structure, tmp_path):
    (path := tmp_path / "f.csv").write_text(f"angle,output ({unit})\n{PLAIN}")
    with pytest.raises(mw.InputError, match=f'it is in "{unit}", but the output'):
        mw.solve(mw.Problem("function", target={"file": path}, structure=structure))


def test_spaces_cannot_show_a_gap_and_a_name_stays_as_typed():
    def wanted(text):
        found = PLUGINS.get(FORMAT, "txt").read(text.encode())
        return columns_of(found, {"name": LABEL, "swing": "", "output_1": ""}, gaps=True)

    assert wanted("name,swing\n007,1\n1.50,") == {"name": ["007", "1.50"], "swing": [1, None]}
    assert wanted("swing\n1\n2") == {"swing": [1, 2]}
    with pytest.raises(mw.InputError, match=r"line 2, .* found nothing"):
        wanted("output_1  swing\n          -0.8\n1.2       -1.2")


def test_a_path_from_windows_is_found(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "p.CSV").write_text(PLAIN)
    assert read_targets(FORMS["path"], {"file": "data\\p.CSV"}, tmp_path, PLUGINS)[0].size > 0
    with pytest.raises(mw.InputError, match=r"data\\new.csv: .* write a path with /"):
        read_targets(FORMS["path"], {"file": "data\new.csv"}, tmp_path, PLUGINS)


def test_a_cams_load_is_read_in_the_same_way(tmp_path):
    (tmp_path / "load.xlsx").write_bytes(
        workbook(A=[["Load"], ["Angle, °", "Torque (N·mm)"], [0, 0], [90, 2500], [180, 0]])
    )
    problem = mw.load(EXAMPLES / "disc-cam.toml")
    follower = {"arm": 150, "roller": 20, "outer_radius": 130}
    fixed = problem.replace(
        follower={**problem.keys["follower"], **follower},
        phase=[{**p, "law": "cycloidal"} if "law" in p else p for p in problem.keys["phase"]],
        limits={},
    )
    filed, typed = (
        mw.solve(fixed.replace(load={"table": table, "weight": 9})).best.metrics
        for table in (str(tmp_path / "load.xlsx"), {"angle": [0, 90, 180], "torque": [0, 2.5, 0]})
    )
    assert filed == pytest.approx(typed)


def test_a_fitters_table_may_have_names_and_gaps(tmp_path):
    text = "Name;Output_1 (°);SWING\n" + "первый;2,5;-3\n2;1;\n"
    (tmp_path / "wanted.csv").write_bytes(text.encode("cp1251"))
    keys = {"mechanism": str(EXAMPLES / "button-needle.toml"), "zero": -90}
    result = mw.solve(mw.Problem("settings", wanted={"file": str(tmp_path / "wanted.csv")}, **keys))
    wanted = {name: list(column) for name, column in result.problem.keys["wanted"].items()}
    assert wanted == {"name": ["первый", "2"], "output_1": [2.5, 1], "swing": [-3, None]}


@given(
    st.lists(st.tuples(*[st.integers(-(10**7), 10**7)] * 2), min_size=3, max_size=9, unique=True),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", ","), (", ", ".")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1251", "cp1252"]),
    st.sampled_from(["", "Feed, 30°\n\n"]),
    st.sampled_from([("x", "y"), ("X (MM)", "Y (MM)")]),
)
def test_any_points_come_back_however_they_are_saved(target, rows, marks, encoding, title, names):
    points, (between, decimal) = np.array(rows) / 100, marks
    lines = [names, *([f"{v:.2f}".replace(".", decimal) for v in row] for row in points)]
    found = target((title + "\r\n".join(map(between.join, lines))).encode(encoding))
    assert found == {"x": points[:, 0].tolist(), "y": points[:, 1].tolist()}


WORDS = st.sampled_from([*'xy10.,;"\n\n\t ()#%-e°|', "angle", "mm", "1,5", "1.234", "1e999", "nan"])


@settings(max_examples=300)
@given(st.lists(WORDS, max_size=40).map("".join) | st.binary())
def test_any_content_gives_finite_columns_or_an_input_error(target, content):
    with contextlib.suppress(mw.InputError):
        assert np.isfinite([*target(content).values()]).all()
