"""Stacks of arrays: each line is its problem's own answer, in order."""

import gzip
import os
import pty
import re
import select
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from batch_support import (
    ENDLESS,
    answers,
    batch,
    command,
    lambda_sweep,
    random_stack,
    refusal,
    run,
    save,
    solve,
    wait_for_lines,
    write_manifest,
)
from scipy import io

RNG = np.random.default_rng(0)


def assert_matches_single_solves(stacked, shared=None, flags=()):
    lines = batch(*save(**stacked, **shared or {}), *flags)
    assert len(lines) == len(next(iter(stacked.values())))
    for k, line in enumerate(lines):
        alone = solve(*flags, **{name: array[k] for name, array in stacked.items()}, **shared or {})
        assert answers([line])[0].items() >= answers([alone])[0].items()
        assert line["id"] == line["index"] == k


@pytest.mark.parametrize("names", ["cost a b", "cost", "a", "b", "a b"])
@pytest.mark.parametrize("count", [3, 5])  # 5 makes the stack of a square
def test_each_array_is_stacked_or_shared(names, count):
    arrays = random_stack(count)
    stacked = {name: arrays.pop(name) for name in names.split()}
    assert_matches_single_solves(stacked, {name: array[0] for name, array in arrays.items()})


def test_a_flag_for_text_is_ignored_with_a_warning():
    flags = save(x=RNG.random((3, 6, 2)), y=RNG.random((3, 4, 2)))
    done = run("batch", *flags, "--columns", "u")
    assert done.stderr.count("--columns is ignored") == 1
    assert len(done.stdout.splitlines()) == 3


def test_points_and_grids():
    flags = ["--metric", "cityblock", "--cost-scale", "max", "--lambda", "1,inf"]
    assert_matches_single_solves({"x": RNG.random((3, 6, 2))}, {"y": RNG.random((4, 2))}, flags)
    assert_matches_single_solves(
        {"a": RNG.random((3, 2, 4))}, {"b": RNG.random((3, 3))}, ["--grid"]
    )


def test_a_column_is_one_vector_unless_problems_have_one_point():
    arrays = random_stack(5)
    assert_matches_single_solves({"cost": arrays["cost"]}, {"a": arrays["a"][0][:, None]})
    assert_matches_single_solves(random_stack(3, 1, 2))


def test_a_batch_axis_of_one_serves_all_problems():
    arrays = random_stack(3)
    wanted = batch(*save(cost=arrays["cost"][0], a=arrays["a"]))
    assert answers(batch(*save(cost=arrays["cost"][:1], a=arrays["a"]))) == answers(wanted)
    assert len(batch(*save(cost=arrays["cost"][0]))) == 1


def test_warm_starts_may_be_stacked():
    starts = {"start_f": RNG.random((3, 5)), "start_g": RNG.random((3, 4))}
    assert_matches_single_solves(random_stack(3) | starts)


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_many_rounds_keep_their_order(threads):
    count = 3000
    cost = np.arange(count).reshape(count, 1, 1) / count
    lines = batch(*save(cost=cost), "--threads", threads)
    assert [line["id"] for line in lines] == list(range(count))
    closed_form = 2 - 2 * np.exp(-cost.ravel() / 2)
    np.testing.assert_allclose([line["objective"] for line in lines], closed_form, atol=1e-12)


@pytest.mark.parametrize("kind", ["<f4", ">f8", "<i2", "<f2"])
@pytest.mark.parametrize("order", "CF")
def test_any_type_and_order(kind, order):
    arrays = {name: np.ceil(9 * array) for name, array in random_stack(300).items()}
    wanted = [line["objective"] for line in batch(*save(**arrays))]
    converted = {name: array.astype(kind, order=order) for name, array in arrays.items()}
    assert [line["objective"] for line in batch(*save(**converted))] == pytest.approx(wanted, 1e-9)


def test_text_gzip_and_standard_input():
    flags = save(**random_stack(4))
    wanted = answers(batch(*flags))
    np.savetxt("a.csv", np.load("a.npy"), delimiter=",")
    Path("cost.npy.gz").write_bytes(gzip.compress(Path("cost.npy").read_bytes()))
    with open("b.npy", "rb") as weights:
        lines = batch("--cost", "cost.npy.gz", "--a", "a.csv", "--b", "-", stdin=weights)
    assert answers(lines) == wanted


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("12,5\n3,25\n7,5\n", [[12.5, 3.25, 7.5]] * 2),
        ("12,5\n3\n7,5\n", [[12.5, 3, 7.5]] * 2),
        ("mass\n12,5\n3,25\n7,5\n", [[12.5, 3.25, 7.5]] * 2),
        ("id2,mass\n0,4\n1,7\n2,5\n", [[4, 7, 5]] * 2),
        ("0,05\n1,5\n2,5\n", [[0.05, 1.5, 2.5]] * 2),
        (",0\n0,0.5\n1,1.5\n2,2.5\n", [[0.5, 1.5, 2.5]] * 2),
        ("0\n0.5\n1.5\n2.5\n", [[0.5, 1.5, 2.5]] * 2),
        (",0,1,2\n0,0.5,1.5,2.5\n1,3.5,4.5,5.5\n", [[0.5, 1.5, 2.5], [3.5, 4.5, 5.5]]),
        ("0,0.5,1.5,2.5\n1,3.5,4.5,5.5\n", [[0.5, 1.5, 2.5], [3.5, 4.5, 5.5]]),
    ],
)
@pytest.mark.parametrize("path", ["a.csv", "-"])
def test_weights_as_spreadsheets_and_pandas_save_them(text, rows, path):
    cost = save(cost=random_stack(2, 3)["cost"])
    Path("a.csv").write_text(text)
    got, wanted = batch(*cost, "--a", path, input=text), batch(*cost, *save(a=np.array(rows)))
    assert [line["objective"] for line in got] == [line["objective"] for line in wanted]


@pytest.mark.parametrize("text", ["12,5\n3,25\n", "0,0.5\n1,1.5\n"])
def test_a_table_that_may_be_one_vector_gets_a_warning(text):
    words = ["batch", *save(cost=np.eye(2)), "--a", "-"]
    done = run(*words, input=text)
    assert len(done.stdout.splitlines()) == 2 and "one vector" in done.stderr
    assert not run(*words, "--delimiter", "comma", "--labels", "no", input=text).stderr


@pytest.mark.parametrize("as_text", [False, True])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("cost", "0,1\n4,2\n3,7\n5,1\n"),
        ("cost", "0,1\n4.,2.\n3.,7.\n5.,1.\n"),
        ("x", "0,1\n4,2\n3,7\n5,1\n"),
        ("x", "0,4.0,2.0\n1,3.0,7.0\n2,5.0,1.0\n"),
    ],
)
def test_the_other_shapes_tell_names_from_data(name, text, as_text):
    flags = save(a=random_stack(2, 3)["a"], **({"y": np.eye(2)} if name == "x" else {}))
    if as_text:
        np.savetxt("a.csv", np.load("a.npy"))
        flags += ["--a", "a.csv"]
    wanted = batch(*flags, *save(**{name: np.array([[4, 2], [3, 7], [5, 1]])}))
    assert answers(batch(*flags, f"--{name}", "-", input=text)) == answers(wanted)


def test_a_guess_is_told_once():
    text = "0,1,2\n4.0,2.0,1.0\n3.0,7.0,1.0\n"
    done = run("batch", "--x", "-", *save(y=np.ones((4, 2, 3))), input=text)
    assert done.stderr.count("--header x=no") == 1


def test_a_bad_problem_spoils_no_other():
    arrays = random_stack(6)
    wanted = answers(batch(*save(**arrays)))
    arrays["cost"][1, 2, 3] = np.nan
    arrays["a"][4, 0] = -1
    lines = batch(*save(**arrays), code=1)
    assert re.search("cost.npy.*NaN", lines[1]["message"])
    assert re.search("a.npy.*negative", lines[4]["message"])
    for k, line in enumerate(answers(lines)):
        assert line["status"] == "error" if k in (1, 4) else line == wanted[k]


def test_stopping_short_is_exit_1():
    lines = batch(*save(**random_stack(2)), "--method", "mm", "--max-iter", 2, code=1)
    assert [line["status"] for line in lines] == ["iteration_limit"] * 2


def test_large_problems_get_all_threads():
    flags = save(**random_stack(4, 16, 16))
    assert {line["threads"] for line in batch(*flags, "--parallel-entries", 4)} == {3}
    assert {line["threads"] for line in batch(*flags, "--parallel-entries", 5)} == {1}


def test_outputs_are_named_by_id():
    arrays = random_stack(3)
    lines = batch(*save(**arrays), "--plan", "plan{id}.mtx", "--trace", "{id}-{id}.csv")
    for k, line in enumerate(lines):
        cost = (io.mmread(f"plan{k}.mtx").toarray() * arrays["cost"][k]).sum()
        assert cost == pytest.approx(line["transport_cost"], 1e-12)
        assert np.loadtxt(f"{k}-{k}.csv", delimiter=",", skiprows=1, ndmin=2)[-1, 4] == line["gap"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "give a manifest"),
        ("--cost cost.npy --a other_a.npy", "holds 2 problems, but cost.npy holds 3"),
        ("--cost cost.npy --a b.npy", "b.npy"),
        ("--cost missing.npy", "missing.npy"),
        ("--cost short.npy", "truncated"),
        ("--cost cost.npy --plan plan.mtx", "{id}"),
        ("--cost cost.npy --resume", "--out"),
        ("--cost cost.npy --out", "--out"),
        ("--cost cost.npy --out o --resume --overwrite", "not both"),
        ("--cost cost.npy --out ./cost.npy --overwrite", "input"),
        ("--cost cost.npy --lambda 0", "--lambda"),
        ("cost.npy", "--cost"),
        ("one.jsonl two.jsonl", "one manifest"),
    ],
)
def test_bad_usage(flags, cause):
    save(**random_stack(3))
    save("other_", **random_stack(2))
    Path("short.npy").write_bytes(Path("cost.npy").read_bytes()[:-8])
    assert cause in refusal("batch", *flags.split())


def test_help_lists_the_flags():
    text = run("batch", "--help").stdout
    assert all(flag in text for flag in ("--resume", "--overwrite", "--lambda", "MANIFEST"))


def peak_memory(start, count, *flags):
    """Reads it while the command is held up by a full pipe, near the end of its work."""
    process = start(command("batch", *flags), stdout=subprocess.PIPE)
    for _ in range(count - 400):
        assert process.stdout.readline()
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1])


@pytest.mark.skipif(not Path("/proc/self/status").exists(), reason="needs /proc")
def test_ten_times_the_problems_take_the_same_memory(start):
    peaks = [peak_memory(start, n, *save(str(n), **random_stack(n, 6, 6))) for n in (2500, 25000)]
    assert peaks[1] < peaks[0] + 1024  # kB; the larger stack has 8,600 more


def test_a_closed_pipe_ends_the_run(start):
    process = start(command("batch", *save(**random_stack(5000))), stdout=subprocess.PIPE)
    process.stdout.readline()
    process.stdout.close()
    assert process.wait(120) == 3
    assert "cannot write standard output" in process.stderr.read()


def test_a_terminal_shows_progress_and_time_left(start, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    lines = lambda_sweep(4)
    lines[3] |= ENDLESS
    screen, terminal = pty.openpty()
    process = start(command("batch", write_manifest(lines), "--out", "out.jsonl"), stderr=terminal)
    wait_for_lines(3)
    shown = b""
    while not re.search(rb"\r3 of 4 \(75%\) done, [\d.]+ a second, \d+ s left", shown):
        assert select.select([screen], [], [], 60)[0], shown
        shown += os.read(screen, 4096)
    process.send_signal(signal.SIGINT)
    assert process.wait(120) == 1
    os.close(screen)
    os.close(terminal)


def test_nothing_is_shown_elsewhere():
    assert run("batch", *save(**random_stack(3))).stderr == ""


def test_standard_output_is_for_the_lines_alone():
    assert "- is standard output" not in run("batch", "--help").stdout
    assert "{id}" in refusal("batch", *save(**random_stack(2)), "--plan", "-")


def test_a_batch_traces_as_many_bounds_as_a_solve():
    x, y = np.random.default_rng(0).normal(size=(2, 1500, 2))
    flags = (*save(x=x, y=y), "--threads", 1)
    run("solve", *flags, "--trace", "alone.csv")
    run("batch", *flags, "--trace", "{id}.csv")
    alone, in_batch = (
        np.loadtxt(name, delimiter=",", skiprows=1, ndmin=2) for name in ("alone.csv", "0.csv")
    )
    assert len(alone) > 1
    assert np.array_equal(alone[:, [0, 2, 3]], in_batch[:, [0, 2, 3]])
