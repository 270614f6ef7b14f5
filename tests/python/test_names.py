"""Series and DataFrames: pairing by name, and names in the result."""

import pickle
import runpy
from pathlib import Path

import ibpuot
import numpy as np
import pytest

pd = pytest.importorskip("pandas")

M = pd.DataFrame([[0.0, 9], [9, 0]], ["A", "B"], ["p", "q"])
A, B = pd.Series({"B": 0.1, "A": 0.9}), pd.Series({"p": 0.9, "q": 0.1})
BY_NAME, BY_POSITION = 0, pytest.approx(7.2)


def balanced(a=A, b=B, cost=M, **keywords):
    return ibpuot.solve(a, b, cost, np.inf, **keywords).objective


@pytest.mark.parametrize("a", [A, A.to_frame("w"), A.to_frame("w").T, A.astype("Float64")])
def test_weights_in_another_order_are_paired_by_name(a):
    with pytest.warns(ibpuot.PairingWarning, match="a and the rows of M.*paired by name") as seen:
        assert balanced(a) == BY_NAME
    assert [warning.filename for warning in seen] == [__file__]
    assert balanced(a, pair_by="name") == BY_NAME
    assert balanced(a, pair_by="position") == BY_POSITION


def test_names_follow_the_cost_in_either_layout(clouds, assert_same):
    a, b, cost, _, _ = clouds()
    rows, columns = [f"s{k}" for k in range(13)], [f"t{k}" for k in range(9)]
    wanted = ibpuot.solve(a, b, cost)
    a, b = (pd.Series(*side).sample(frac=1, random_state=0) for side in ((a, rows), (b, columns)))
    for order in "CF":
        table = pd.DataFrame(np.array(cost, order=order), rows, columns, copy=False)
        result = pickle.loads(pickle.dumps(ibpuot.solve(a, b, table, pair_by="name")))
        assert_same(result, wanted)
        assert (list(result.source_names), list(result.target_names)) == (rows, columns)
        plan = result.to_frame().pivot(index="source", columns="target", values="mass")
        plan = plan.reindex(index=rows, columns=columns).fillna(0)
        np.testing.assert_allclose(plan, wanted.plan.toarray(), atol=1e-9)


@pytest.mark.parametrize(
    ("given", "rows", "doubt"),
    [
        (["B", "C"], ["A", "B"], "overlap only in part"),
        (["B", "B"], ["A", "B"], "overlap only in part"),
        ([7, 5], [3, 7], "overlap only in part"),
        ([1, 0], [0, 1], "are numbers"),
        (pd.CategoricalIndex([2.5, 1]), pd.CategoricalIndex([1, 2.5]), "are numbers"),
    ],
)
def test_doubtful_names_go_by_position_with_a_warning(given, rows, doubt):
    a, cost = A.set_axis(given), M.set_axis(rows)
    with pytest.warns(ibpuot.PairingWarning, match=f"paired by position.*{doubt}"):
        assert balanced(a, cost=cost) == BY_POSITION
    assert balanced(a, cost=cost, pair_by="position") == BY_POSITION
    if doubt == "are numbers":
        assert balanced(a, cost=cost, pair_by="name") == BY_NAME
    else:
        with pytest.raises(ValueError, match="cannot be paired by name: .* only one of them"):
            balanced(a, cost=cost, pair_by="name")


def test_case_is_ignored_as_the_command_ignores_it():
    x = pd.DataFrame({"PC1": [0, 1.5], "PC2": [5.5, 7], "PC3": [1, 2]})
    y = x[["PC2", "PC3", "PC1"]].rename(columns=str.lower)
    with pytest.warns(ibpuot.PairingWarning, match="paired by name"):
        assert ibpuot.solve_points(x, y, reg_m=np.inf).objective == 0
    same_order = x.rename(columns=str.lower)
    assert ibpuot.solve_points(x, same_order, reg_m=np.inf, pair_by="name").objective == 0


@pytest.mark.parametrize(
    ("given", "rows"),
    [
        (["A", "a"], ["a", "A"]),
        (["1", 1], [1, "1"]),
        ([2.0, 1.0], [1, 2]),
        (["a\0b", ""], ["", "a\0b"]),
        (["\ud800", "é"], ["é", "\ud800"]),
        ([("a", 2), ("a", 1)], [("A", 1), ("A", 2)]),
        ([("a", "bc"), ("ab", "c")], [("ab", "c"), ("a", "bc")]),
        (pd.to_datetime(["2021", "2020"]), pd.to_datetime(["2020", "2021"])),
    ],
)
def test_names_of_any_kind_are_paired(given, rows):
    given, rows = (pd.Index(list(names), object) for names in (given, rows))
    assert balanced(A.set_axis(given), cost=M.set_axis(rows), pair_by="name") == BY_NAME


def test_repeated_names_are_not_paired():
    a, cost = pd.Series([1.0, 2, 3], list("aab")), pd.DataFrame(np.zeros((3, 1)), list("aba"))
    with pytest.warns(ibpuot.PairingWarning, match="some repeat"):
        np.testing.assert_allclose(ibpuot.solve(a, [6], cost).marginal_a, a)


@pytest.mark.parametrize(
    ("given", "rows"), [(["A", "B"], ["A", "B"]), (["C", "D"], ["A", "B"]), ([0, 1], [1, 5])]
)
def test_equal_unrelated_or_absent_names_need_no_word(given, rows):
    assert balanced(A.set_axis(given), cost=M.set_axis(rows)) == BY_POSITION


def test_bad_pairings_name_their_cause():
    with pytest.raises(ValueError, match="pair_by must be 'name' or 'position'"):
        balanced(pair_by="index")
    with pytest.raises(ValueError, match="there are 2 sources"):
        balanced(A[:1])


def test_points_pair_their_columns_and_weights(clouds, assert_same):
    a, b, _, x, y = clouds()
    wanted = ibpuot.solve_points(x, y, a, b)
    cells = pd.MultiIndex.from_product([["day 0"], range(13)])
    x, y = pd.DataFrame(x, cells, list("uvw")), pd.DataFrame(y, columns=list("uvw"))
    with pytest.warns(ibpuot.PairingWarning) as seen:
        result = ibpuot.solve_points(x, y[list("vwu")], pd.Series(a, cells)[::-1], b)
    assert len(seen) == 2
    assert_same(result, wanted)
    np.testing.assert_allclose(result.barycentric_map, wanted.barycentric_map)
    assert result.to_frame().source[0] == ("day 0", 0)


def test_a_frame_has_the_weights_names_or_else_positions():
    frame = ibpuot.solve(A, [0.1, 0.9], M.to_numpy(), np.inf).to_frame()
    assert frame.to_dict("list") == {"source": ["B", "A"], "target": [0, 1], "mass": [0.1, 0.9]}
    empty = ibpuot.solve(0 * A, B, M, pair_by="name").to_frame()
    assert (list(empty), len(empty)) == (["source", "target", "mass"], 0)


@pytest.mark.parametrize(
    ("a", "cost"), [(pd.DataFrame([A, A]), M), ([A, A[::-1]], M), (A, [M, M[["q", "p"]]])]
)
def test_batches_pair_by_name_and_say_so_once(a, cost):
    with pytest.warns(ibpuot.PairingWarning) as seen:
        results = ibpuot.solve_batch(a, B, cost, np.inf)
    assert [result.objective for result in results] == [BY_NAME] * 2
    assert sum("a and the rows" in str(warning.message) for warning in seen) == 1
    assert {warning.filename for warning in seen} == {__file__}
    assert list(results[1].to_frame().sort_values("mass").target) == ["q", "p"]


def test_pairwise_pairs_columns_weights_and_keys(clouds):
    a, b, _, x, y = clouds()
    first = pd.DataFrame(x, list("abcdefghijklm"), list("uvw"))
    second = pd.DataFrame(y, columns=list("uvw"))[list("wuv")]
    weights = {"late": b, "early": pd.Series(a, first.index)[::-1]}
    with pytest.warns(ibpuot.PairingWarning):
        table = ibpuot.pairwise({"early": first, "late": second}, weights=weights)
    assert table.loc["late", "early"] == pytest.approx(ibpuot.solve_points(x, y, a, b).objective)
    with pytest.raises(ValueError, match="a table is one cloud"):
        ibpuot.pairwise(first)


def test_pairwise_pairs_histograms_with_their_support():
    rows, columns = pd.DataFrame({"one": A}).T, pd.DataFrame({"two": B[::-1]}).T
    table = ibpuot.pairwise(rows, columns, np.inf, cost=M, pair_by="name")
    assert table.to_dict() == {"two": {"one": BY_NAME}}
    for support in ({"cost": M.to_numpy()}, {"points": [0, 3]}):
        assert not ibpuot.pairwise([A], [A[::-1]], np.inf, pair_by="name", **support).any()


def test_the_anndata_example():
    pytest.importorskip("anndata")
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples/time_course.py"))
    growth = example["cells"].obs.groupby("kind")["growth"].mean()
    assert growth.to_dict() == pytest.approx({"resting": 1, "dividing": 2}, rel=0.05)
