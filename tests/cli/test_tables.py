"""Named tables: which columns are data, which rows are rows, and how names pair the inputs."""

import json
from pathlib import Path

import numpy as np
import pytest

X = np.array([[0.5, 1.25], [1.5, 2.0], [2.75, 0.25]])
Y = np.array([[0.25, 1.0], [2.0, 0.5]])
COST = np.array([[0.5, 2.0, 1.25], [1.75, 0.25, 3.0]])
A, B = [0.75, 0.25], [0.5, 0.125, 0.375]


def table(head, pattern, labels=(3, 7, 12)):
    """The points X below a head. In the pattern, {k} counts from 0 and {label} takes the labels."""
    lines = [
        pattern.format(u=u, v=v, k=k, label=label)
        for k, ((u, v), label) in enumerate(zip(X, labels, strict=True))
    ]
    return "".join(line + "\n" for line in ([head] if head else []) + lines)


def answer(ibpuot, flags):
    """The shape and the objective, and apart from them the warnings."""
    said = ibpuot.solve(flags + " --lambda 10 --quiet")
    return (said["n"], said["m"], said["objective"]), said["stderr"]


def check(ibpuot, saved, clean, warning="", flags=""):
    wanted, _ = answer(ibpuot, ibpuot.save(**clean))
    got, stderr = answer(ibpuot, ibpuot.save(**saved) + flags)
    assert got == pytest.approx(wanted, 1e-9)
    assert warning in stderr and bool(stderr) == bool(warning), stderr


COLOURS = ("#1f77b4", "#ff7f0e", "#000000")
POINTS = {
    "id last": (table("u,v,id", "{u},{v},{label}"), ""),
    "id between": (table("u,cellID,v", "{u},{label},{v}"), ""),
    "barcode": (table("barcode,u,v", "{label},{u},{v}"), ""),
    "cell": (table("cell,u,v", "{label},{u},{v}"), "skipped column 'cell'"),
    "event number": (table("u,v,event_no", "{u},{v},{label}"), "skipped column 'event_no'"),
    "saved twice": (table(",Unnamed: 0,u,v", "{k},{label},{u},{v}"), ""),
    "saved three times": (table(",Unnamed: 0.1,Unnamed: 0,u,v", "{k},{k},{label},{u},{v}"), ""),
    "two index columns": (table(",,u,v", "0,{label},{u},{v}"), ""),
    "two index columns, numbered": (table(",,0,1", "0,{label},{u},{v}"), ""),
    "R's row names": (table("", '"{label}" {u} {v}'), ""),
    "printed by pandas": (table("   u v", "{label} {u} {v}"), ""),
    "years beside a named index": (table("gene,2020,2021", "g{k},{u},{v}"), ""),
    "years in quotes": (table('"2020","2021"', "{u},{v}"), ""),
    "numbered names between tabs": (table("\tPC 1\tPC 2", "p{k}\t{u}\t{v}"), ""),
    "numbered labels in quotes": (table(",5,9", '"#{k}",{u},{v}'), ""),
    "R's factor": (table('"u","v","type"', '{u},{v},"{k}"'), "skipped column 'type'"),
    "names and numbers": (table("gene,u,v", "{label},{u},{v}", ("CD4", 7, "NA")), ""),
    "notes here and there": (table("u,v,note", "{u},{v},{label}", ("", "odd", "")), "holds text"),
    "NumPy's header": (table("# id,u,v", "{label},{u},{v}"), ""),
    "an index called #": (table("#,u,v", "{label},{u},{v}"), ""),
    "marks": (table("name,u,v", "{label},{u},{v}", ("a", "#2", "%CD4")), "'#2'"),
    "marks first": (table("name,u,v", "{label},{u},{v}", ("!a", "//b", "c")), "'!a'"),
    "marks, no header": (table("", "{label};{u};{v}", ("#1", "b", "c")), "#1"),
    "colours": (table("colour,u,v", "{label},{u},{v}", COLOURS), "as data"),
    "colours, numbered": (table(",0,1", "{label},{u},{v}", COLOURS), "as data"),
    "colours, numbered names": (table(",PC 1,PC 2", "{label},{u},{v}", COLOURS), "as data"),
    "marks in quotes": (table("name,u,v", '"{label}",{u},{v}', COLOURS), ""),
    "a mark within": (table("name,u,v", "lot # {k},{u},{v}"), ""),
    "comments among labels": (table("name,u,v", "p{k},{u},{v}\n#next, please"), ""),
    "line breaks": (table('name,"u\n(m)",v', '"p\n#{k},1,2\n\n",{u},{v}'), ""),
    "stray quotes": (table("name,u,v", '"{k} inch,{u},{v}'), ""),
    "full-width comma": (table("name,u,v", "北\uff0c南{k},{u},{v}"), ""),
    "full-width delimiters": (table("名\uff0cu\uff0cv", "北{k}\uff0c{u}\uff0c{v}"), ""),
    "curly quote": (table("name,u,v", '"5\u201d, p{k}",{u},{v}'), ""),
    "curly quotes around cells": (table("", "\u201cp,{k}\u201d,\u201c{u}\u201d,{v}"), ""),
    "an empty row": (table("u,v", "{u},{v}").replace("\n1.5", "\n,\n1.5"), "skipped row 3"),
    "an empty first point": (table(",u,v\nfirst,,", "p{k},{u},{v}"), "row 2, 'first,,'"),
    "empty rows at the end": (table("u,v", "{u},{v}") + ",\n,\n", ""),
}


@pytest.mark.parametrize("name", POINTS)
def test_only_coordinates_are_read(ibpuot, name):
    text, warning = POINTS[name]
    check(ibpuot, {"x": text, "y": Y}, {"x": X, "y": Y}, warning)


@pytest.mark.parametrize(
    ("head", "first", "warning"),
    [
        ("row,col", [3, 7, 12], ""),
        ("x,y", [3, 7, 12], ""),
        ("refractive_index,v", [1.33, 1.5, 2.42], ""),
        ("height,v", [3, 7, 7], ""),
        ("spectrum,v", [3, 7, 12], "took column 'spectrum' as a coordinate"),
    ],
)
def test_lookalikes_of_identifiers_are_coordinates(ibpuot, head, first, warning):
    second = [4, 4, 5] if head == "row,col" else X[:, 1]
    text = head + "\n" + "".join(f"{u},{v}\n" for u, v in zip(first, second, strict=True))
    check(ibpuot, {"x": text, "y": Y}, {"x": np.c_[first, second], "y": Y}, warning)


def test_years_and_a_filtered_index_without_a_header_are_told(ibpuot):
    years = ibpuot.solve(ibpuot.save(x=table("2020,2021", "{u},{v}"), y=Y))
    assert years["n"] == 4 and "--header x=yes" in years["stderr"]
    text = table("", "{label},{u},{v}") + "20,0.5,0.5\n"
    clean = {"x": np.r_[X, [[0.5, 0.5]]], "y": Y}
    check(ibpuot, {"x": text, "y": Y}, clean, "took column 1")


def test_a_matrix_may_name_a_point_id(ibpuot):
    check(ibpuot, {"cost": ",MT,ID,NO\nWA,1,2,3\nOR,3,1,2\n"}, {"cost": [[1, 2, 3], [3, 1, 2]]})


def test_comments_flag(ibpuot):
    text = table("name,u,v", "{label},{u},{v}", ("a", "#b", "# c"))
    check(ibpuot, {"x": text, "y": Y}, {"x": X[:2], "y": Y}, "skipped row 4")
    check(ibpuot, {"x": text, "y": Y}, {"x": X, "y": Y}, flags="--comments no")
    check(ibpuot, {"x": text, "y": Y}, {"x": X[:1], "y": Y}, flags="--comments x=yes")


@pytest.mark.parametrize("gap", ["", '""'])
def test_an_empty_point_in_one_column(ibpuot, gap):
    saved = {"x": f"u\n0.5\n{gap}\n1.5\n2.5\n", "y": [[1.0]]}
    check(ibpuot, saved, {"x": [[0.5], [1.5], [2.5]], "y": [[1.0]]}, "skipped row 3")


def test_a_stray_word_in_the_first_point(ibpuot):
    saved = {"x": "u\nabout 12\n1.5\n2.5\n", "y": [[1.0]]}
    check(ibpuot, saved, {"x": [[1.5], [2.5]], "y": [[1.0]]}, "row 2, 'about 12'")


@pytest.mark.parametrize("text", ["population\n1,200\n35\n", "1,200\n35\n", "n\n1,200\n2,300\n"])
def test_thousands_without_quotes_are_asked_about(ibpuot, text):
    assert "thousands" in ibpuot.refusal(ibpuot.save(cost=COST, a=text))
    weights = [int(line.replace(",", "")) for line in text.split()[-2:]]
    saved, clean = {"cost": COST, "a": text}, {"cost": COST, "a": weights}
    check(ibpuot, saved, clean, flags="--decimal point")


@pytest.mark.parametrize("text", ["n\n1,200,000\n35\n", "n\n1,200.5\n3,400.25\n"])
def test_thousands_that_show_themselves(ibpuot, text):
    weights = [float(line.replace(",", "")) for line in text.split()[1:]]
    check(ibpuot, {"cost": COST, "a": text}, {"cost": COST, "a": weights})


def test_thousands_beside_labels_are_told(ibpuot):
    flags = ibpuot.save(x="town,people\nA,1,200\nB,3,400\n", y=Y)
    assert "thousands" in ibpuot.solve(flags)["stderr"]
    assert "thousands" in ibpuot.refusal(ibpuot.save(cost=COST, a="town,n\nA,35\nB,3,400\n"))


NAMED_COST = ",p,q,r\nA,0.5,2,1.25\nB,1.75,0.25,3\n"
SHUFFLED = {"cost": NAMED_COST, "a": ",w\nB,0.25\nA,0.75\n", "b": "r,p,q\n0.375,0.5,0.125\n"}
IN_ORDER = {"cost": COST, "a": A, "b": B}
AS_WRITTEN = {"cost": COST, "a": A[::-1], "b": [0.375, 0.5, 0.125]}


def test_weights_meet_the_cost_by_name(ibpuot):
    check(ibpuot, SHUFFLED, IN_ORDER, "a.csv: paired its weights with cost.csv by name")
    check(ibpuot, SHUFFLED, IN_ORDER, flags="--pair-by name")
    check(ibpuot, SHUFFLED, AS_WRITTEN, flags="--pair-by position")


@pytest.mark.parametrize(
    ("rows", "names", "warning", "refusal"),
    [
        ("AB", "BC", "overlap only in part", "only the first has 'C'"),
        ("AB", "CD", "", "only the first has 'C'"),
        ("AB", "BB", "twice: 'B'", "'B' comes twice"),
        ("01", "10", "the same numbers", None),
    ],
)
def test_names_that_do_not_pair(ibpuot, rows, names, warning, refusal):
    saved = {
        "cost": f",p,q,r\n{rows[0]},0.5,2,1.25\n{rows[1]},1.75,0.25,3\n",
        "a": f",w\n{names[0]},0.25\n{names[1]},0.75\n",
    }
    check(ibpuot, saved, {"cost": COST, "a": A[::-1]}, warning)
    if refusal:
        assert refusal in ibpuot.refusal(ibpuot.save(**saved) + "--pair-by name")
    else:
        check(ibpuot, saved, {"cost": COST, "a": A}, flags="--pair-by name")


@pytest.mark.parametrize(
    "name", ["18\u201324", "o\u2019brien", "北\uff0c南", "山田\u3000太郎", '"say ""hi"", twice"']
)
def test_names_are_kept_as_written(ibpuot, name):
    saved = {"cost": NAMED_COST.replace("A", name), "a": f",w\nB,0.25\n{name},0.75\n"}
    check(ibpuot, saved, {"cost": COST, "a": A}, "by name")
    shown = ibpuot("solve" + ibpuot.save(cost=f"{name},b\n1.5,2\n")).stdout
    assert "columns used: " + name.strip('"').replace('""', '"') + ", b\n" in shown


def test_points_columns_and_weights_meet_by_name(ibpuot):
    saved = {
        "x": table(",u,v", "p{k},{u},{v}"),
        "y": "V,U\n1.0,0.25\n0.5,2.0\n",
        "a": "w,name\n0.375,p2\n0.5,p0\n0.125,p1\n",
    }
    check(ibpuot, saved, {"x": X, "y": Y, "a": B}, "y.csv: paired its columns with x.csv by name")


def test_a_warm_start_meets_by_name(ibpuot):
    starts = {"start_f": ",f\nB,0.5\nA,nan\n", "start_g": ",g\nq,0\nr,0\np,0\n"}
    message = ibpuot.refusal(ibpuot.save(cost=NAMED_COST, **starts))
    assert "start_f.csv: row 3, column 2" in message and "[0]" in message


def test_an_error_after_pairing_names_the_place_in_the_file(ibpuot):
    flags = ibpuot.save(cost=NAMED_COST, a=",w\nB,-1\nA,1\n")
    assert "a.csv: row 2, column 2" in ibpuot.refusal(flags)


def test_batches_pair_by_name_and_say_so_once(ibpuot):
    wanted = ibpuot.solve(ibpuot.save(**IN_ORDER))["objective"]
    Path("jobs.jsonl").write_text("{}\n{}\n")
    rows = SHUFFLED | {"b": SHUFFLED["b"] + "0.375,0.5,0.125\n"}
    for start, files in (("batch jobs.jsonl", SHUFFLED), ("batch", rows)):
        done = ibpuot(start + ibpuot.save(**files))
        got = [json.loads(line)["objective"] for line in done.stdout.splitlines()]
        assert got == pytest.approx([wanted] * 2, 1e-9) and done.stderr.count("by name") == 2


WIDE = table("id,kind,u,v,mass,score", "{label},t{k},{u},{v},{k}.5,NA")
WIDE_Y = "mass,v,u\n1,1.0,0.25\n2,0.5,2.0\n"
WEIGHED = {"x": X, "y": Y, "a": [0.5, 1.5, 2.5], "b": [1, 2]}


@pytest.mark.parametrize("columns", ["u,v", "v,u", 'U,"v"'])
def test_columns_and_weight_column(ibpuot, columns):
    flags = f"--columns {columns} --weight-column mass --pair-by name"
    check(ibpuot, {"x": WIDE, "y": WIDE_Y}, WEIGHED, flags=flags)


@pytest.mark.parametrize("head", ["a,u,mass,v,z", "# a,u,mass,v,z", "5,u,mass,v,9"])
def test_a_range_of_columns_leaves_out_the_weights(ibpuot, head):
    saved = {
        "x": table(head, "9,{u},{k}.5,{v},9"),
        "y": head + "\n9,0.25,1,1.0,9\n9,2.0,2,0.5,9\n",
    }
    check(ibpuot, saved, WEIGHED, flags="--columns u:v --weight-column mass")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--columns u,w", "no column is named 'w'; row 1 has 'id', 'kind', 'u'"),
        ("--columns v:u", "'v' comes after 'u'"),
        ("--columns u,kind", "row 2, column 2: 't0' is not a number"),
        ("--columns u,mass --weight-column mass", "cannot be a coordinate"),
        ("--weight-column mass", "leave it out with --columns"),
        ("--weight-column mass --a x.csv --b y.csv", "not both"),
        ("--columns u,v --weight-column mass --a a.npy", "--weight-column y=mass"),
        (
            "--columns u,v --weight-column size",
            "'size'; the names in x.csv are 'u', 'v', beside id",
        ),
        ("--columns u,v --weight-column y=size", "y.csv: --weight-column: no column is named"),
        ("--columns 3:7", "no column 7; they count from 1 to 6"),
        ("--columns 0:2", "no column 0"),
        ("--columns u,v --y y.npy", "y.npy: a .npy file has no names"),
    ],
)
def test_columns_that_cannot_be_had(ibpuot, flags, message):
    np.save("y.npy", Y)
    np.save("a.npy", B)
    assert message in ibpuot.refusal(ibpuot.save(x=WIDE, y=WIDE_Y) + flags)


def rows(*columns, pattern="{}", between=","):
    return "".join(between.join(map(pattern.format, row)) + "\n" for row in np.c_[columns])


@pytest.mark.parametrize("between", [",", " ", "\t"])
@pytest.mark.parametrize("head", ["", "# a remark\n", "position{0}intensity\n"])
@pytest.mark.parametrize("positions", [[0, 0.5, 2], [0, 1, 2], [1500, 1501, 1502]])
def test_spectra_by_column_number(ibpuot, between, head, positions):
    x, a, y, b = np.c_[positions], [30, 0, 5], np.c_[positions[:2]] + 0.25, [7, 1.5]
    saved = {
        name: head.format(between) + rows(*side, pattern="{:g}", between=between)
        for name, side in (("x", (x, a)), ("y", (y, b)))
    }
    check(ibpuot, saved, {"x": x, "y": y, "a": a, "b": b}, flags="--weight-column 2")


@pytest.mark.parametrize("columns", ["2:4", "2,4", "4,2"])
def test_columns_by_number(ibpuot, columns):
    saved = {"x": table("", "p{k},{u},{k}.5,{v},9"), "y": "q,0.25,1,1.0,8\nr,2.0,2,0.5,7\n"}
    check(ibpuot, saved, WEIGHED, flags=f"--columns {columns} --weight-column 3")
    assert "by number" in ibpuot.refusal(ibpuot.save(**saved) + "--columns u --header no")


@pytest.mark.parametrize(
    ("head", "column", "warning"),
    [("2,u,v", "2", ""), ("0,1,2", "0", ""), ("2020,7,9", "2020", ""), ("1,2,3", "1", "x=no")],
)
def test_a_name_comes_before_a_number(ibpuot, head, column, warning):
    saved = {"x": head + "\n" + rows(WEIGHED["a"], X), "y": head + "\n" + rows(WEIGHED["b"], Y)}
    check(ibpuot, saved, WEIGHED, warning, f"--weight-column {column}")


def test_a_first_row_that_has_the_number_is_told(ibpuot):
    saved = {"x": "0.5,2\n1.5,3\n", "y": "1.0,4\n"}
    clean = {"x": [[0.5], [1.5]], "a": [2, 3], "y": [[1.0]], "b": [4]}
    check(ibpuot, saved, clean, "took row 1 as data", "--weight-column 2")
    check(ibpuot, saved, clean, flags="--weight-column 2 --header no")


@pytest.mark.parametrize("y", [Y, rows(Y), "u,v\n" + rows(Y)])
@pytest.mark.parametrize("column", ["mass", "3"])
def test_weights_in_one_file_only(ibpuot, y, column):
    saved = {"x": table("u,v,mass", "{u},{v},{k}.5"), "y": y}
    even = {"x": X, "y": Y, "a": WEIGHED["a"]}
    check(ibpuot, saved, even, f"--weight-column x={column}", f"--weight-column {column}")
    check(ibpuot, saved, even, flags=f"--weight-column x={column}")
    check(ibpuot, saved | {"b": [1, 2]}, WEIGHED, flags=f"--weight-column {column}")
    flags = ibpuot.save(**saved, b="1\n-2\n") + f"--weight-column {column}"
    assert "b.csv: row 2" in ibpuot.refusal(flags)


def test_clouds_by_column_number(ibpuot):
    flags = ibpuot.save(x=rows([7] * 3, X) + rows([9] * 2, Y))
    line = json.loads(ibpuot("batch --by 1" + flags).stdout)
    assert (line["source"], line["target"]) == ("7", "9")
    assert line["objective"] == pytest.approx(ibpuot.solve(ibpuot.save(x=X, y=Y))["objective"])


def test_a_column_that_is_constant_in_each_cloud(ibpuot):
    saved = {"x": "u,v,day\n" + rows(X, [2] * 3), "y": "day,u,v\n" + rows([5] * 2, Y)}
    told = "column 3, 'day', as a coordinate, though it has one value in each cloud; --columns"
    assert told in ibpuot.solve(ibpuot.save(**saved))["stderr"]
    assert told in ibpuot("batch" + ibpuot.save(**saved)).stderr
    check(ibpuot, saved, {"x": X, "y": Y}, flags="--columns u,v --pair-by name")
    same = {"x": saved["x"], "y": "u,v,day\n" + rows(Y, [2] * 2)}
    check(ibpuot, same, {"x": X, "y": Y})
    course = "u,v,day,plate\n" + rows(X, [2] * 3, [1] * 3) + rows(Y, [5] * 2, [2] * 2)
    assert told in ibpuot("batch --by plate" + ibpuot.save(x=course)).stderr


def test_a_row_of_units_is_told(ibpuot):
    saved = {"x": "u,v\nm,s\n" + rows(X), "y": "v,u\nsec,metre\n" + rows(Y[:, ::-1])}
    check(ibpuot, saved, {"x": X, "y": Y[:, ::-1]}, "row of units, pass --header x=yes")
    check(ibpuot, saved, {"x": X, "y": Y}, flags="--header yes --pair-by name")
    assert "row of units" in ibpuot.refusal(ibpuot.save(**saved) + "--columns u,v")


@pytest.mark.parametrize("name", ["Total", "sum", "Grand Total", "All"])
def test_a_column_of_totals_is_told(ibpuot, name):
    saved, clean = {"cost": f",p,q,{name}\nA,1,2,3\nB,4,1,5\n"}, {"cost": [[1, 2, 3], [4, 1, 5]]}
    check(ibpuot, saved, clean, f"column '{name}' as data, though it may hold totals")
    check(ibpuot, saved, clean, flags="--header yes")
    check(ibpuot, {"cost": COST, "a": f",{name}\nA,0.75\nB,0.25\n"}, {"cost": COST, "a": A})


def test_the_margins_of_pandas_are_told(ibpuot):
    saved, clean = {"cost": ",p,q\nA,1,2\nB,4,1\nAll,5,3\n"}, {"cost": [[1, 2], [4, 1], [5, 3]]}
    check(ibpuot, saved, clean, "row 4, 'All', as data, though it may hold totals")
    check(ibpuot, saved, clean, flags="--labels yes")


def test_a_bad_weight_is_found_in_its_column(ibpuot):
    flags = ibpuot.save(x=WIDE, y=WIDE_Y.replace("2,", "-2,")) + "--columns u,v"
    assert "y.csv: row 3, column 1" in ibpuot.refusal(flags + " --weight-column mass")


def test_summary_lists_columns_and_pairings(ibpuot):
    flags = ibpuot.save(x=WIDE, y=WIDE_Y) + "--columns u,v --weight-column mass"
    lines = [line.strip() for line in ibpuot("solve" + flags).stdout.splitlines()]
    assert lines[0].endswith("3 x 2; skipped 1 header row, 2 label columns, 1 other column")
    assert lines[1:4] == ["columns used: u, v", "weights: mass", "columns skipped: id, kind, score"]
    assert "columns paired by name with x.csv, which has another order" in lines


SPARSE = np.where([[1, 0, 1], [1, 1, 1]], COST, np.inf)


def pairs(head, sources, targets, pattern="{i},{j},{cost}"):
    ends = enumerate(zip(*np.nonzero(np.isfinite(SPARSE)), strict=True))
    lines = [pattern.format(k=k, i=sources[i], j=targets[j], cost=COST[i, j]) for k, (i, j) in ends]
    return "".join(line + "\n" for line in ([head] if head else []) + lines)


LONG = {
    "positions": (pairs("source,target,cost", "01", "012"), ""),
    "from 1": (pairs("i,j,x", "12", "123"), ""),
    "floats as positions": (pairs("row,col,value", ["0.0", "1.0"], ["0.0", "1.0", "2.0"]), ""),
    "another order": (pairs("km;to;from", "01", "012", "{cost};{j};{i}"), ""),
    "an index": (pairs(",source,target,cost", "01", "012", "{k},{i},{j},{cost}"), ""),
    "more columns": (pairs("source,target,cost,n", "01", "012", "{i},{j},{cost},7"), ""),
    "only the cost named": (pairs("cell1,cell2,distance", "01", "012"), ""),
    "stacked by pandas": (pairs(",,0", "01", "012"), ""),
    "no header": (pairs("", "01", "012"), "--long-form cost=no"),
}


@pytest.mark.parametrize("name", LONG)
def test_long_form_by_position(ibpuot, name):
    text, warning = LONG[name]
    check(ibpuot, {"cost": text, "a": A, "b": B}, {"cost": SPARSE, "a": A, "b": B}, warning)


@pytest.mark.parametrize("head", ["source,target,cost", "plant,shop,euros", ""])
def test_long_form_by_name(ibpuot, head):
    text = pairs(head, "AB", "pqr")
    check(ibpuot, {"cost": text}, {"cost": SPARSE})
    named = {"cost": text, "a": ",w\nB,0.25\nlonely,1\nA,0.75\n", "b": SHUFFLED["b"]}
    lonely = np.r_[SPARSE, [[np.inf] * 3]]
    check(ibpuot, named, {"cost": lonely, "a": [*A, 1], "b": B})
    assert "first appear" in ibpuot.solve(ibpuot.save(cost=text, b=B))["stderr"]


@pytest.mark.parametrize(
    ("head", "pattern"),
    [
        ("store,customer,km", "{i},{j},{cost}"),
        ("store_id,customer,km", "{i},{j},{cost}"),
        (",store,customer,km", "{k},{i},{j},{cost}"),
        ("", "s{i},{j},{cost}"),
        ("", "{i},{j},{cost},checked"),
        ("", "checked,{i},{j},{cost}"),
        ("", "{i},{j},checked,{cost}"),
        ("", "s{i},t{j},checked,{cost}"),
    ],
)
@pytest.mark.parametrize("whole", [False, True])
def test_pairs_of_identifiers_are_told(ibpuot, head, pattern, whole):
    ends = [(101, 7), (103, 9), (101, 9), (102, 8)]
    costs = [5, 3, 4, 1] if whole else [5.5, 3.5, 4.5, 1.5]
    lines = [pattern.format(k=k, i=i, j=j, cost=costs[k]) for k, (i, j) in enumerate(ends)]
    saved = {"cost": "\n".join([head, *lines, ""])}
    assert "--long-form cost=yes" in ibpuot.solve(ibpuot.save(**saved))["stderr"]
    dense = np.full((3, 3), np.inf)
    dense[[0, 1, 0, 2], [0, 1, 1, 2]] = costs
    check(ibpuot, saved, {"cost": dense}, flags="--long-form yes")


def test_pairs_with_two_kinds_of_cost_are_told(ibpuot):
    flags = ibpuot.save(cost="store,customer,km,hours\n101,7,5.5,1\n103,9,3.5,2\n101,9,4.5,3\n")
    assert "--long-form cost=yes" in ibpuot.solve(flags)["stderr"]
    assert "must name the source" in ibpuot.refusal(flags + "--long-form yes")


@pytest.mark.parametrize(
    "matrix", [[[0, 1, 2], [1, 0, 1], [2, 1, 0]], [[1, 1, 5], [1, 1, 6], [2, 3, 7]], np.eye(4) + 1]
)
def test_matrices_of_whole_numbers_need_no_word(ibpuot, matrix):
    check(ibpuot, {"cost": rows(matrix, pattern="{:g}")}, {"cost": matrix})


def test_pairs_before_a_column_of_notes(ibpuot):
    check(ibpuot, {"cost": pairs("", "AB", "pqr", "{i},{j},{cost},fine")}, {"cost": SPARSE})
    saved = {"cost": pairs("", "01", "012", "{i},{j},{cost},fine")}
    check(ibpuot, saved, {"cost": SPARSE}, "--long-form cost=no")


def test_two_levels_of_an_index_may_look_like_pairs(ibpuot):
    text = ",,u\n0,p,1\n0,q,2\n"
    check(ibpuot, {"cost": text}, {"cost": [[1, 2]]}, "--long-form no")
    check(ibpuot, {"cost": text}, {"cost": [[1], [2]]}, flags="--long-form no")


def test_decimal_commas_that_may_follow_an_index(ibpuot):
    saved = {"cost": COST, "b": "w\n1,5\n2,3\n3,5\n"}
    check(ibpuot, saved, {"cost": COST, "b": [1.5, 2.3, 3.5]}, "--delimiter b=comma")


def test_long_form_flag(ibpuot):
    text = "1,0,0.5\n0,1,2\n"
    check(ibpuot, {"cost": text}, {"cost": [[np.inf, 2], [0.5, np.inf]]}, flags="--long-form yes")
    saved = {"cost": "source,target,cost\n" + text}
    check(ibpuot, saved, {"cost": [[1, 0, 0.5], [0, 1, 2]]}, flags="--long-form no")


@pytest.mark.parametrize(
    ("rows", "weights", "message"),
    [
        ("0,0,1\n1,0,2\n0,0,3\n", {}, "row 4: this pair of source and target is given twice"),
        ("0,0,1\n2,0,2\n", {"a": A}, "row 3: there is no source 2"),
        ("A,p,1\nC,p,2\n", {"a": SHUFFLED["a"]}, "row 3: the weights have no source named 'C'"),
        ("A,p,1\nB,,2\n", {}, "row 3, column 2: the cell is empty"),
        ("A,p,about 1\nB,p,2\nB,q,3\n", {}, "row 2, column 3: 'about 1' is not a number"),
        ("A,p,\nB,p,2\n", {}, "row 2, column 3: the cell is empty"),
        ("A,p,1\nB,p,nan\n", {}, "row 3: the cost is NaN"),
    ],
)
def test_long_form_refusals(ibpuot, rows, weights, message):
    flags = ibpuot.save(cost="source,target,cost\n" + rows, **weights)
    assert "cost.csv: " + message in ibpuot.refusal(flags)


def test_a_hint_when_the_units_are_off(ibpuot):
    flags = ibpuot.save(x=255 * X, y=255 * Y)
    assert "try --cost-scale" in ibpuot("solve" + flags).stdout
    assert "try --cost-scale" in ibpuot.solve(flags)["stderr"]
    for remedy in ("--quiet", "--cost-scale median", "--lambda 1e5", "--lambda inf", "--mass 0.01"):
        assert ibpuot.solve(flags + remedy)["stderr"] == ""


@pytest.mark.parametrize("delimiter", [",", ", ", " ", " \t ", ";", "\t"])
@pytest.mark.parametrize("pattern", ["{}", '"{}"'])
def test_long_lines(ibpuot, delimiter, pattern):
    cost = np.arange(2 * 3000).reshape(2, -1) % 97 / 8
    text = "".join(delimiter.join(map(pattern.format, row)) + 2 * delimiter + "\n" for row in cost)
    check(ibpuot, {"cost": text if "," in delimiter else text.replace(".", ",")}, {"cost": cost})
