"""Sparse costs: Matrix Market files as they are saved, and long tables too large to be dense."""

import gzip
import io
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import io as scipy_io
from scipy import sparse

INF = np.inf
COST = [[0, INF, INF], [INF, 0.7, 0.4]]
BANNER = "%%MatrixMarket matrix coordinate real general\n"
BODY = "2 3 3\n1 1 0\n2 2 0.7\n2 3 0.4\n"
PLAIN = BANNER + BODY
SYMMETRIC = BANNER.replace("general", "symmetric")


def check(ibpuot, content, cost, warning="", flags=""):
    rng = np.random.default_rng(0)
    weights = ibpuot.save(a=rng.random(len(cost)) + 1, b=rng.random(len(cost[0])) + 1)
    said = ibpuot.solve(weights + ibpuot.save(cost=content) + flags)
    wanted = ibpuot.solve(weights + ibpuot.save(cost=np.array(cost, float)))
    assert said["objective"] == pytest.approx(wanted["objective"], rel=1e-12)
    assert warning in said["stderr"] and bool(warning) == bool(said["stderr"])


SAVED = {
    "plain": PLAIN,
    "gzip": gzip.compress(PLAIN.encode()),
    "Windows": b"\xef\xbb\xbf" + PLAIN.replace("\n", "\r\n").encode(),
    "UTF-16": PLAIN.encode("utf-16"),
    "R": BANNER + "2 3 3\n1 1 0\n2 2 .7\n2 3 .4\n",
    "MATLAB": BANNER + "% Generated 01-Jan-2020\n2 3 3\n1 1  0\n2 2  0.7\n2 3  0.4\n",
    "all as floats": BANNER + "2 3 3\n 1.0e+00 1.0e+00 0\n 2.0e+00 2.0e+00 7e-01\n2. 3. 4D-1\n",
    "tabs, any order": BANNER + "2\t3\t3\n2\t3\t0.4\n1\t1\t0\n2\t2\t0.7",
    "capitals": BANNER.upper() + BODY,
    "one percent sign": PLAIN[1:],
    "text before the banner": "$ cat cost.mtx " + PLAIN,
    "a title": "\nMy costs\n " + PLAIN,
    "comments and gaps": BANNER
    + "%\n% it's \"odd\n\n2 3 3\n1 1 0\n\n% more\n2 2 0.7\n2 3 0.4 \n\n",
    "a stored infinity": BANNER + "2 3 4\n1 1 0\n1 2 Inf\n2 2 0.7\n2 3 0.4\n",
    "array": "%%MatrixMarket matrix array real general\n2 3\n0\ninf\nInfinity\n0.7\nInf\n0.4\n",
}


@pytest.mark.parametrize("name", SAVED)
def test_files_as_they_are_saved(ibpuot, name):
    check(ibpuot, SAVED[name], COST)


@pytest.mark.parametrize("dtype", [float, np.float32, int])
@pytest.mark.parametrize("is_sparse", [True, False])
@pytest.mark.parametrize(
    "matrix",
    [
        [[1, 0, 2], [3, 4, 0]],
        [[1, 0, 2], [0, 0, 3], [2, 3, 5]],
        [[0, 1, -2], [-1, 0, 0], [2, 0, 0]],
    ],
)
def test_what_scipy_writes(ibpuot, matrix, is_sparse, dtype):
    matrix, file = np.array(matrix, dtype), io.BytesIO()
    scipy_io.mmwrite(file, sparse.coo_matrix(matrix) if is_sparse else matrix)
    check(ibpuot, file.getvalue(), np.where(is_sparse & (matrix == 0), INF, matrix))


def test_a_symmetric_file_may_have_either_triangle(ibpuot):
    check(ibpuot, SYMMETRIC + "2 2 2\n1 2 0.5\n2 2 0\n", [[INF, 0.5], [0.5, 0]])


def test_a_zero_that_scipy_mirrors_is_told(ibpuot):
    matrix = sparse.coo_matrix(([2.0, 0, 3], ([0, 1, 1], [0, 0, 1])))
    guessed, general = io.BytesIO(), io.BytesIO()
    scipy_io.mmwrite(guessed, matrix, symmetry="symmetric")
    check(ibpuot, guessed.getvalue(), [[2, 0], [0, 3]], "symmetry='general'")
    scipy_io.mmwrite(general, matrix, symmetry="general")
    check(ibpuot, general.getvalue(), [[2, INF], [0, 3]])


def test_what_r_writes_for_ones_and_infinity(ibpuot):
    pattern = BANNER.replace("real", "pattern") + "2 2 2\n1 2\n2 1\n"
    check(ibpuot, pattern, [[INF, 1], [1, INF]], "each pair costs 1")
    check(
        ibpuot, BANNER + "1 2 2\n1 1 1e308\n1 2 3\n", [[INF, 3]], "Inf and NA", "--cost-scale none"
    )


def test_decimal_commas_need_their_flag(ibpuot):
    text = PLAIN.replace("0.7", "0,700").replace("0.4", "0,4")
    assert "--decimal cost=comma" in ibpuot.refusal(ibpuot.save(cost=text))
    check(ibpuot, text, COST, flags="--decimal comma")


def test_a_comment_that_names_the_format_is_no_banner(ibpuot):
    check(ibpuot, "% MatrixMarket export\n# %%MatrixMarket\n0.5,2\n3,0.25\n", [[0.5, 2], [3, 0.25]])


def test_a_file_without_its_banner_is_doubted(ibpuot):
    said = ibpuot.solve(ibpuot.save(cost="3 3 2\n1 1 0\n2 2 0.7\n") + "--long-form yes")
    assert "%%MatrixMarket banner" in said["stderr"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BANNER, "ends before"),
        ("\x1b[1m" + BANNER[:-1] + "\x1b[0m\n" + BODY, "banner"),
        (BANNER.replace("real", "complex") + BODY, "'complex' where it needs real"),
        (BANNER.replace(" general", "") + BODY, "needs general"),
        (BANNER + "2 3\n1 1 0\n", "row 2: '2 3' is not the numbers of rows, columns and entries"),
        (BANNER + "-1 3 0\n", "from 0 to"),
        (BANNER + "2 3 1e15\n1 1 0\n", "truncated"),
        (PLAIN.replace("2 3 0.4\n", ""), "fewer than its 3 entries"),
        (PLAIN + "1 2 5\n", "row 6: the file has more than the 3"),
        (PLAIN.replace("1 1 0", "0 1 0"), "row 3: there is no source 0; they count from 1 to 2"),
        (PLAIN.replace("1 1 0", "1 4 0"), "no target 4"),
        (PLAIN.replace("1 1 0", "1.5 1 0"), "no source 1.5"),
        (PLAIN.replace("1 1 0", "1 1"), "row 3: '1 1' is not a row, a column and a cost"),
        (PLAIN.replace("1 1 0", "1 1 0 0"), "is not a row"),
        (PLAIN.replace("0.7", "seven"), "row 4: 'seven' is not a number"),
        (PLAIN.replace("0.7", "nan"), "row 4"),
        (PLAIN.replace("1 1 0", "2 3 0"), "row 5: this pair of source and target is given twice"),
        (SYMMETRIC + BODY, "must be square"),
        (SYMMETRIC + "2 2 2\n1 2 1\n2 1 1\n", "an entry stands for two"),
        ("%%MatrixMarket matrix array real general\n60000 60000\n1\n", "truncated"),
    ],
)
def test_faulty_files_are_refused(ibpuot, text, message):
    assert message in ibpuot.refusal(ibpuot.save(cost=text))


def test_only_a_cost_may_be_sparse(ibpuot):
    assert "only --cost" in ibpuot.refusal(ibpuot.save(x=PLAIN, y=PLAIN))
    weights = "%%MatrixMarket matrix array integer general\n2 1\n4\n9\n"
    said = ibpuot.solve(ibpuot.save(cost=PLAIN, a=weights) + "--lambda inf,1")
    assert said["mass"] == pytest.approx(13)


def test_no_pairs_at_all(ibpuot):
    said = ibpuot.solve(flags := ibpuot.save(cost=BANNER + "2 3 0\n"))
    assert said["objective"] == pytest.approx(2) and "too few pairs" in said["stderr"]
    assert "infeasible" in ibpuot.refusal(flags + "--lambda inf")


@pytest.mark.parametrize("method", ["ibpuot", "aibpuot", "scaling", "mm"])
def test_the_papers_methods_take_a_sparse_cost(ibpuot, method):
    flags = f"--method {method} --tol 0 --max-iter 20"
    said = ibpuot.solve(ibpuot.save(cost=PLAIN) + flags, code=1)
    wanted = ibpuot.solve(ibpuot.save(cost=np.array(COST)) + flags, code=1)
    assert said["objective"] == pytest.approx(wanted["objective"], rel=1e-12)


@pytest.mark.parametrize(
    ("head", "row"),
    [
        (BANNER + "{n} {n} {n}\n", "{i} {j} 2\n"),
        ("source,target,cost\n", "{i},{j},2\n"),
        ("source,target,cost\n", "s{i},t{j},2\n"),
    ],
)
def test_a_cost_that_would_take_20_gigabytes(ibpuot, head, row):
    n = 50_000
    text = head.format(n=n) + "".join(row.format(i=k + 1, j=n - k) for k in range(n))
    said = ibpuot.solve(ibpuot.save(cost=text) + "--plan p.csv --plot p.svg --memory-limit 512M")
    assert (said["n"], said["m"], said["nnz"]) == (n, n, n)
    assert said["objective"] == pytest.approx(2 - 2 / math.e)
    assert "in input order" in Path("p.svg").read_text()


def test_the_summary_counts_the_pairs(ibpuot):
    assert "2 x 3, from a list of 3 pairs" in ibpuot("solve" + ibpuot.save(cost=PLAIN)).stdout
