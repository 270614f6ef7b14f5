"""Text files as people save them give the answer of a clean array, or a message."""

import gzip
from pathlib import Path

import numpy as np
import pytest

COST = np.array([[0.25, 1.5, 2.0], [1234.5, -0.75, 0.125]])
PLAIN = "0.25,1.5,2.0\n1234.5,-0.75,0.125\n"
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")


def rows(pattern, text=PLAIN):
    """Each line of the text, put in the pattern as {line}; {k} counts from 0 and {k1} from 1."""
    lines = enumerate(text.splitlines())
    return "".join(pattern.format(line=line, k=k, k1=k + 1) + "\n" for k, line in lines)


def outcome(ibpuot, flags):
    """A large lambda moves mass everywhere, so that any misread number changes this."""
    said = ibpuot.solve(flags + " --lambda 1e4 --method mm --max-iter 1 --tol 0", code=1)
    return said["n"], said["m"], said["objective"]


COSTS = {
    "tabs": PLAIN.replace(",", "\t"),
    "semicolons": PLAIN.replace(",", ";"),
    "spaces": "  0.25   1.5  2.0 \n1234.5 -0.75\t0.125\n",
    "space after comma": PLAIN.replace(",", ", "),
    "decimal commas": EUROPEAN,
    "decimal commas and tabs": EUROPEAN.replace(";", "\t"),
    "decimal commas and spaces": EUROPEAN.replace(";", " "),
    "decimal commas in quotes": rows('"{line}"', EUROPEAN.replace(";", '","')),
    "thousands commas": PLAIN.replace("1234.5", '"1,234.5"'),
    "thousands points": EUROPEAN.replace("1234", "1.234"),
    "thousands spaces": EUROPEAN.replace("1234", "1\u202f234"),
    "thousands spaces in Latin-1": EUROPEAN.replace("1234", "1\xa0234").encode("latin-1"),
    "minus sign and full width": PLAIN.replace("-", "\u2212").replace("1.5", "\uff11\uff0e\uff15"),
    "Fortran": " 2.5D-01 +1.5d0 2.\n 0.12345E+004 -.75Q0 0.125+000\n".replace("+000", "D+000"),
    "byte-order mark": "\ufeff" + PLAIN,
    **{name: PLAIN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "code page": ("Länge,Größe,Maß\n" + PLAIN).encode("cp1252"),
    "Shift JIS": ("幅,高さ,表\n" + PLAIN).encode("shift_jis"),
    **{f"ends {end!r}": PLAIN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n \n")},
    "no last line end": PLAIN.strip(),
    "comments": "# x y z\n% 1,2,3\n" + rows("{line} # row {k}\n// 4,5,6"),
    "code fence": "```csv\n" + PLAIN + "```\n",
    "Markdown": "| x | y | z |\n|---|---|---|\n" + rows("| {line} |").replace(",", " | "),
    "header": "x1,x2,x3\n" + PLAIN,
    "header with spaces": "first x second x third x\n" + PLAIN.replace(",", " "),
    "header and units": "x,y,z\n(m),(m),(kg)\n" + PLAIN,
    "title": "Costs for 2024\n" + PLAIN,
    "title and header": "Costs, by hand\n\nx,y,z\n" + PLAIN,
    "padded title": "Costs,,\n,,\nx,y,z\n" + PLAIN + ",,\n",
    "numbered title": "Table 1\n" + PLAIN.replace(",", " "),
    "export details": "Made,2024-01-31\nRows,2\n\nx,y,z\n" + PLAIN,
    "sep line": "sep=;\n" + EUROPEAN,
    "trailing delimiter": rows("{line},"),
    "empty first column": rows(",{line}"),
    "pandas": ",0,1,2\n" + rows("{k},{line}"),
    "pandas, filtered": ",0,1,2\n" + rows("{k1}7,{line}"),
    "pandas, named columns": ",x,y,z\n" + rows("{k}.5,{line}"),
    "pandas, named index": "cell,0,1,2\n" + rows("{k},{line}"),
    "pandas, named rows": ",0,1,2\n" + rows("cell {k},{line}"),
    "pandas, floats as names": ",0.5,1.5,2.5\n" + rows("{k},{line}"),
    "pandas, dates": "date,x,y,z\n" + rows("2024-01-0{k1},{line}"),
    "pandas, read and saved": "Unnamed: 0,x,y,z\n" + rows("{k},{line}"),
    "pandas, index=False": "0,1,2\n" + PLAIN,
    "pandas, tabs": (",0,1,2\n" + rows("{k},{line}")).replace(",", "\t"),
    "pandas, spaces": (",0,1,2\n" + rows("{k},{line}")).replace(",", " "),
    "R write.csv": '"","V1","V2","V3"\n' + rows('"{k1}",{line}'),
    "R write.csv2": '"";"V1";"V2";"V3"\n' + rows('"{k1}";{line}', EUROPEAN),
    "R write.table": ('"V1","V2","V3"\n' + rows('"{k1}",{line}')).replace(",", " "),
    "R, numbers as names": '"","10","20","30"\n' + rows('"{k1}5",{line}'),
    "identifiers": "cell_id,x,y,z\n" + rows("100{k},{line}"),
    "labels alone": rows('"a, ""{k}""",{line}'),
    "labels with spaces": rows("cell {k},{line}").replace(",", "\t"),
    "text column": "x,y,z,kind\n" + rows("{line},setosa"),
    "gzip": gzip.compress(PLAIN.encode()),
    "gzip padded with zeros": gzip.compress(PLAIN.encode()) + bytes(70000),
    "gzip members, each padded": b"".join(
        gzip.compress(line) + bytes(5) for line in PLAIN.encode().splitlines(True)
    ),
    "gzip members": b"".join(gzip.compress(line) for line in PLAIN.encode().splitlines(True)),
}


@pytest.mark.parametrize("name", COSTS)
def test_costs(ibpuot, name):
    assert outcome(ibpuot, ibpuot.save(cost=COSTS[name])) == outcome(ibpuot, ibpuot.save(cost=COST))


WEIGHTS = {
    "column": "0.5\n1\n0.25\n",
    "row": "0.5,1,0.25",
    "row with spaces": "0.5 1 0.25\n",
    "row with a header": "p,q,r\n0.5,1,0.25\n",
    "row with a label": "weights,0.5,1,0.25\n",
    "header": "weight 1\n0.5\n1\n0.25\n",
    "all in quotes": '"w"\n"0.5"\n"1"\n"0.25"\n',
    "decimal commas": "0,5\n1\n0,25\n",
    "decimal commas and a header": "Gewicht\n0,50\n1,00\n0,25\n",
    "decimal commas in a row": "0,5;1;0,25\n",
    "pandas": ",0\n0,0.5\n1,1.0\n2,0.25\n",
    "pandas, index=False": "0\n0.5\n1.0\n0.25\n",
    "pandas, header=False": "0,0.5\n1,1.0\n2,0.25\n",
    "pandas, a row": "0,1,2\n0.5,1.0,0.25\n",
    "R write.csv": '"","x"\n"1",0.5\n"2",1\n"3",0.25\n',
    "R write.table": '"x"\n"1" 0.5\n"2" 1\n"3" 0.25\n',
    "names": "name,weight\nNa,0.5\nK,1\nCl,0.25\n",
}


@pytest.mark.parametrize("name", WEIGHTS)
def test_weights(ibpuot, name):
    wanted = outcome(ibpuot, ibpuot.save(cost=COST, b=[0.5, 1, 0.25]))
    assert outcome(ibpuot, ibpuot.save(cost=COST, b=WEIGHTS[name])) == wanted


@pytest.mark.parametrize(
    "text, cost",
    [
        ("0,1,2\n1,0,1\n2,1,0\n", [[0, 1, 2], [1, 0, 1], [2, 1, 0]]),
        ("1,2\n3,4\n", [[1, 2], [3, 4]]),
        ("1,2,3\n", [[1, 2, 3]]),
        ("7\n", [[7]]),
        ("100 200\n300 400\n", [[100, 200], [300, 400]]),
        ("1.234;2.345\n", [[1.234, 2.345]]),
        ("1.0-100 2\n", [[1e-100, 2]]),
        (",5,7\n5,0,2\n7,2,0\n", [[0, 2], [2, 0]]),
    ],
)
def test_lookalikes_are_read_without_a_warning(ibpuot, text, cost):
    assert outcome(ibpuot, ibpuot.save(cost=text)) == outcome(ibpuot, ibpuot.save(cost=cost))
    assert ibpuot.solve("--cost cost.csv --quiet")["stderr"] == ""


def test_infinity_in_any_spelling(ibpuot):
    words = ["inf", "Inf", "INF", "+Inf", "Infinity", "∞", "1.#INF", "1.#INF00", ".inf", "1e999"]
    flags = ibpuot.save(cost=",".join(["0.5", *words]) + "\n")
    said = ibpuot.solve(flags + "--plan plan.npy")
    assert (said["m"], said["nnz"]) == (len(words) + 1, 1) and np.load("plan.npy")[0, 0] > 0


def test_other_shapes_settle_a_leading_zero(ibpuot):
    flags = ibpuot.save(cost=COST, b="0\n0.5\n0.25\n")
    assert outcome(ibpuot, flags) == outcome(ibpuot, ibpuot.save(cost=COST, b=[0, 0.5, 0.25]))
    flags = ibpuot.save(cost="0,1\n0.5,0.25\n", a=[1, 2])
    assert ibpuot.solve(flags)["n"] == 2


def test_a_guess_that_may_be_wrong_is_a_warning(ibpuot):
    said = ibpuot.solve(ibpuot.save(cost="0,1,2\n" + PLAIN))
    assert "took row 1" in said["stderr"] and "--header cost=no" in said["stderr"]
    assert ibpuot.solve("--cost cost.csv --header cost=no")["n"] == 3
    assert ibpuot.solve("--cost cost.csv --header yes")["stderr"] == ""
    assert "--decimal cost=comma" in ibpuot.solve(ibpuot.save(cost="12\t1.300\n"))["stderr"]


def test_a_short_count_does_not_excuse_a_wrong_shape(ibpuot):
    assert "shapes disagree" in ibpuot.refusal(ibpuot.save(x="0.5,2\n", y="1,1,1\n2,2,2\n"))


REFUSED = {
    "1,2,3\n4,5\n6,7,8\n": "row 2, column 3: the row has 2 cells, but row 1 has 3",
    "1,2\n4,5,6\n": "row 2, column 3: the row has 3 cells",
    "1.5,2,3\n4,5": "truncated",
    "x,y,z\n1.5,2\n3,4,5\n": "row 3, column 3",
    "1,2,3\n\n4,,6\n": "row 3, column 2: the cell is empty",
    "1,2,\n4,5,6\n": "row 1, column 3: the cell is empty",
    ",2.5,3\n4.5,5,6\n": "row 1, column 1: the cell is empty",
    "x,y,z\n1,2,\n4,5,\n": "row 2, column 3: the cell is empty",
    "\t1\t2.5\n1.5\t\t3\n2\t3\t\n": "the cell is empty",
    "n/a,2,3\n4,5,6\n": "row 1, column 1: 'n/a' is not a number",
    "oops,2,3\n4,5,6\n": "row 1, column 1: 'oops' is not a number",
    "1,oops,3\n": "row 1, column 2: 'oops' is not a number",
    "NA,NA\n4,5\n": "row 1, column 1: 'NA' is not a number",
    "1,2,3\n#N/A,5,6\n": "row 2, column 1: '#N/A' is not a number",
    "1,2,3\n#DIV/0!,5,6\n": "row 2, column 1: '#DIV/0!' is not a number",
    "about 0.5\n1.5\n": "row 1, column 1: 'about' is not a number",
    "about 0.5 2\n1.5 3\n": "row 1, column 1: 'about' is not a number",
    "5%,2.5\n7%,3.5\n": "row 1, column 1: '5%' is not a number",
    "[1, 2, 3],\n[4, 5, 6]\n": "row 1, column 1: '[1' is not a number",
    "1,2\n3,(4)\n": "row 2, column 2: '(4)' is not a number",
    "1,2\n3,4\x1b[2J\n": "'4?[2J' is not a number",
    "x,y\n1,2\nx,y\n3,4\n": "row 3, column 1: 'x' is not a number",
    "a,1\n2,3\nb,4\n": "row 2, column 1: '2' is a number, but",
    "a,1,2\nb,3,4\nTotal,4,6\n": "row of totals",
    "x,y\n1,5,2,5\n": "row 1 has 2 names, but row 2 has 4 cells",
    "1,5;2.5\n": "row 1, column 2: '2.5' is not a number with a decimal comma",
    "12;1.300\n": "row 1, column 2: '1.300' may mark decimals or thousands",
    "1,234\t5\n": "may mark decimals or thousands",
    "0,1\n0.5,0.25\n": "say which with --header cost=yes or --header cost=no",
    rows("{k},{line}"): "say which with --labels cost=yes or --labels cost=no",
    "# note\n,x,y\na,1,2\nb,3,nan\n": "row 4, column 3: ",
    "1,2\n-inf,3\n": "row 2, column 1: ",
    "1,2\n3,\0\n": "row 2 has a zero byte",
    "x,y": "no numbers",
    "": "the file is empty",
}


@pytest.mark.parametrize("text", REFUSED)
def test_refusals_name_file_place_and_cause(ibpuot, text):
    message = ibpuot.refusal(ibpuot.save(cost=text))
    assert message.startswith("ibpuot: cost.csv: ") and REFUSED[text] in message


@pytest.mark.parametrize(
    "text, flags, cost",
    [
        ("10,20\n1.5,2\n", "--header yes", [[1.5, 2]]),
        ("My costs\n10,20\n1.5,2\n", "--header yes", [[1.5, 2]]),
        ("x,y\n1.5,2\n", "--header yes", [[1.5, 2]]),
        ("Costs, by hand\n1.5,2,3\n", "--skip-lines 1", [[1.5, 2, 3]]),
        ("17,1.5\nX,2\n", "--labels yes", [[1.5], [2]]),
        ("id,y\n17,1.5\n", "--labels cost=no,a=yes", [[17, 1.5]]),
        ("1,234\t5\n", "--decimal comma", [[1.234, 5]]),
        ("1,234\t5\n", "--decimal .", [[1234, 5]]),
        ("1,5\n2,5\n", "--decimal cost=,", [[1.5], [2.5]]),
        ("1\t\t2\n3\t4\n", "--delimiter space", [[1, 2], [3, 4]]),
        ("1.5,2\n".encode("cp500"), "--encoding IBM500", [[1.5, 2]]),
    ],
)
def test_flags_override_each_guess(ibpuot, text, flags, cost):
    wanted = outcome(ibpuot, ibpuot.save(cost=cost))
    assert outcome(ibpuot, ibpuot.save(cost=text) + flags) == wanted


def test_an_image_is_no_cost(ibpuot):
    assert "only --grid reads" in ibpuot.refusal(ibpuot.save(cost=b"\x89PNG\r\n\x1a\n" + bytes(30)))


def test_ambiguous_weights_are_refused(ibpuot):
    assert "--decimal b=comma" in ibpuot.refusal(ibpuot.save(cost=COST, b="0,5\n1,3\n2,7\n"))


def test_standard_input_and_locale(ibpuot, monkeypatch):
    wanted = ibpuot.solve(ibpuot.save(cost=COST))["objective"]
    monkeypatch.setenv("LC_ALL", "de_DE.UTF-8")
    assert ibpuot.solve("--cost -", input=PLAIN)["objective"] == wanted


def test_summary_says_what_was_skipped(ibpuot):
    text = "# note\nTitle\n\n;x;y;z\n" + rows("{k};{line}", EUROPEAN)
    assert (
        "cost.csv: 2 x 3, split at semicolons, with decimal commas; "
        "skipped 1 title line, 1 comment, 1 header row, 1 label column\n"
    ) in ibpuot("solve" + ibpuot.save(cost=text)).stdout


def test_a_file_past_the_limit_is_refused_unread(ibpuot):
    with Path("huge.csv").open("wb") as sparse:
        sparse.truncate(5 << 30)
    assert "over the limit of 4 GiB" in ibpuot.refusal("--cost huge.csv")
    Path("wide.csv").write_bytes(gzip.compress(b"1," * 2**26 + b"1\n", 1))
    assert "over the limit of 2^26 columns" in ibpuot.refusal("--cost wide.csv")
    Path("tall.csv").write_bytes(gzip.compress(b"1\n" * (2**26 + 1), 1))
    assert "over the limit of 2^26 rows" in ibpuot.refusal("--cost tall.csv")
    assert "binary data" in ibpuot.refusal("--cost /dev/zero")


@pytest.mark.parametrize(
    ("y", "warns"),
    [
        ("lon,lat\n1.5,2.5\n", True),
        ('"Lon" "Lat"\n"p" 1.5 2.5\n', True),
        ("id,lon,lat\n7,1.5,2.5\n", True),
        ("id,lat,lon\n7,1.5,2.5\n", False),
        ("u,v\n1.5,2.5\n", False),
        ("1.5,2.5\n", False),
    ],
)
def test_clouds_with_columns_in_another_order(ibpuot, y, warns):
    flags = ibpuot.save(x="lat,lon\n0.5,1.5\n2.5,3.5\n", y=y)
    Path("shared.jsonl").write_text("{}\n{}\n")
    Path("own.jsonl").write_text('{"y": "y.csv"}\n')
    lines = [f"{start} {flags}" for start in ("solve", "batch", "batch shared.jsonl")]
    for line in [*lines, "batch own.jsonl --x x.csv"]:
        done = ibpuot(line)
        assert (done.returncode, done.stderr.count("different orders")) == (0, warns), line
