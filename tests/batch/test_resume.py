"""Whatever ends a run, --resume ends with each problem in the file exactly once."""

import contextlib
import fcntl
import os
import resource
import shutil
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
    results,
    run,
    save,
    wait_for_lines,
    wait_until,
    write_manifest,
)

OUT = Path("out.jsonl")
TO_FILE = ("--out", OUT)
RESUME = (*TO_FILE, "--resume")
STORED = Path(__file__).resolve().parent / "stored"


@pytest.fixture(params=["stack", "manifest"])
def flags(request):
    if request.param == "stack":
        return save(**random_stack(12))
    return [write_manifest(lambda_sweep(12))]


def finished_lines(flags):
    run("batch", *flags, *TO_FILE)
    return OUT.read_text().splitlines(keepends=True)


def test_a_file_is_not_overwritten_unasked(flags):
    OUT.write_text("precious")
    assert "--overwrite" in refusal("batch", *flags, *TO_FILE)
    assert "not a result" in refusal("batch", *flags, *RESUME)
    refusal("batch", "missing.jsonl", *TO_FILE, "--overwrite")
    assert OUT.read_text() == "precious"
    assert run("batch", *flags, *TO_FILE, "--overwrite").stdout == ""
    assert answers(results()) == answers(batch(*flags))


def test_resuming_without_a_file_starts_one(flags):
    run("batch", *flags, *RESUME)
    assert len(results()) == 12


@pytest.mark.parametrize("kept", [0, 5, 11])
def test_a_torn_last_line_is_solved_again(flags, kept):
    lines, wanted = finished_lines(flags), answers(results())
    for tail in ("", "{", lines[kept][:40], lines[kept][:-1], "\0" * 50):
        OUT.write_text("".join(lines[:kept]) + tail)
        run("batch", *flags, *RESUME, "--threads", 2)
        assert OUT.read_text().startswith("".join(lines[:kept]))
        assert answers(results()) == wanted


def test_deleted_lines_are_solved_again(flags):
    lines = finished_lines(flags)
    OUT.write_text("".join(lines[k] for k in (1, 2, 9, 4, 11)))
    for _ in range(2):
        run("batch", *flags, *RESUME)
        assert [line["index"] for line in results()] == [1, 2, 9, 4, 11, 0, 3, 5, 6, 7, 8, 10]


def test_a_damaged_file_is_left_as_it_is(flags):
    lines = finished_lines(flags)
    for bad, cause in (
        (lines[0], "second result"),
        (lines[2][:30] + "\n", "JSON"),
        ("{}\n", "not"),
    ):
        text = "".join(lines[:2]) + bad + lines[3] + "{"
        OUT.write_text(text)
        message = refusal("batch", *flags, *RESUME)
        assert "out.jsonl, line 3" in message
        assert cause in message
        assert OUT.read_text() == text


@pytest.mark.parametrize("change", ["--lambda 2", "--method mm", "--tol 0.1", "--cost-scale max"])
def test_other_flags_are_noticed(flags, change):
    finished_lines(flags)
    assert "different batch" in refusal("batch", *flags, *change.split(), *RESUME)


def test_other_data_is_noticed():
    arrays = random_stack(8)
    arrays["b"] = arrays["b"][0]
    finished_lines(save(**arrays))
    for name, place, line in (("cost", (6, 4, 3), 7), ("a", (2, 0), 3), ("b", 1, 1)):
        changed = arrays[name].copy()
        changed[place] = np.nextafter(changed[place], 9)
        message = refusal("batch", *save(**arrays | {name: changed}), *RESUME)
        assert f"line {line}: this is from a different batch" in message
    shorter = arrays | {"cost": arrays["cost"][:7], "a": arrays["a"][:7]}
    assert "no problem 7" in refusal("batch", *save(**shorter), *RESUME)


def test_a_manifest_may_grow_but_not_change():
    manifest = lambda_sweep(6)
    finished_lines([write_manifest(manifest[:4])])
    run("batch", "-", *RESUME, input=Path(write_manifest(manifest)).read_text())
    assert [line["id"] for line in results()] == [line["id"] for line in manifest]
    manifest[2]["lambda"] = 0.5
    assert "line 3: this is from a different" in refusal("batch", write_manifest(manifest), *RESUME)


def test_earlier_errors_count_in_the_exit_code():
    path = write_manifest([*lambda_sweep(2), {"id": "bad"}])
    for _ in range(2):
        assert "1 of 3 problems" in run("batch", path, *RESUME, code=1).stderr
    assert len(results()) == 3


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT, signal.SIGTERM])
def test_results_arrive_during_a_long_solve_and_outlive_the_run(start, how):
    manifest = lambda_sweep(9)
    wanted = answers(batch(write_manifest(manifest)))
    stuck = write_manifest([*manifest[:5], manifest[5] | ENDLESS, *manifest[6:]], "stuck.jsonl")
    process = start(command("batch", stuck, *TO_FILE))
    wait_for_lines(5)
    assert "another batch" in refusal("batch", stuck, *RESUME)
    process.send_signal(how)
    assert process.wait(120) == (-how if how == signal.SIGKILL else 1)
    assert how == signal.SIGKILL or "--resume" in process.stderr.read()
    assert answers(results()) == wanted[:5]
    run("batch", "jobs.jsonl", *RESUME)
    assert answers(results()) == wanted


def test_repeated_kills_in_a_busy_run(start):
    flags = save(**random_stack(6000))
    for lines in (1, 1500, 3000):
        process = start(command("batch", *flags, *RESUME))
        wait_for_lines(lines)
        process.kill()
        process.wait()
    run("batch", *flags, *RESUME)
    assert answers(results()) == answers(batch(*flags))


def test_an_interrupt_ends_the_wait_for_a_pipe(start):
    process = start(command("batch", "-", *TO_FILE), stdin=subprocess.PIPE)
    print("{}", file=process.stdin, flush=True)
    wait_for_lines(1)
    process.send_signal(signal.SIGINT)
    assert process.wait(120) == 1


def file_limit(size):
    return {
        "preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
        # ThreadSanitizer would start with a temporary file that does not fit.
        "env": os.environ | {"TMPDIR": "missing"},
    }


def test_results_that_do_not_fit(flags):
    assert "out.jsonl" in run("batch", *flags, *TO_FILE, code=3, **file_limit(2000)).stderr
    assert 0 < len(results()) < 12
    run("batch", *flags, *RESUME)
    assert answers(results()) == answers(batch(*flags))


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_is_exit_3(flags):
    assert "No space" in run("batch", *flags, "--out", "/dev/full", code=3).stderr


def test_a_plan_that_does_not_fit_is_written_on_resume():
    flags = [*save(**random_stack(3, 40, 40)), "--plan", "plan{id}.npy"]
    before = set(Path().iterdir())
    assert "plan" in run("batch", *flags, *TO_FILE, code=3, **file_limit(5000)).stderr
    assert set(Path().iterdir()) == before | {OUT}
    run("batch", *flags, *RESUME)
    assert [np.load(f"plan{line['id']}.npy").shape for line in results()] == [(40, 40)] * 3


@pytest.mark.parametrize(
    ("name", "words", "ids"),
    [
        ("stack", "--cost cost.csv --a a.csv --lambda 2,inf --tol 1e-8", [0, 1, 2]),
        ("manifest", "manifest.jsonl --cost cost.csv --cost-scale mean", ["one", 2, "three"]),
    ],
)
def test_files_of_the_first_release_are_resumed(name, words, ids):
    """The files in stored/ are never changed."""
    shutil.copytree(STORED, ".", dirs_exist_ok=True)
    path = Path(f"{name}-results.jsonl")
    before = results(path)
    run("batch", *words.split(), "--out", path, "--resume")
    after = results(path)
    assert after[:2] == before
    assert [line["id"] for line in after] == ids
    assert after[2].keys() >= before[0].keys()


def hidden_files():
    return {path.name for path in Path("plans").glob(".*")}


def start_writing(start):
    """Starts a solve that stays between writing its plan and putting it in place."""
    Path("plans").mkdir()
    os.mkfifo("unread")
    flags = ("--cost", "cost.npy", "--plan", "plans/other.csv", "--f", "unread")
    process = start(command("solve", *flags))

    def has_plan():
        with contextlib.suppress(FileNotFoundError):  # the check of outputs makes a file too
            return any(path.stat().st_size for path in Path("plans").iterdir())
        return False

    wait_until(has_plan)
    return process


def test_resuming_clears_what_a_killed_run_left(start):
    flags = (write_manifest(lambda_sweep(2)), "--plan", "plans/{id}.csv", *RESUME)
    writer = start_writing(start)
    (name,) = hidden_files()
    run("batch", *flags)
    assert hidden_files() == {name}
    # From another machine, the lock is all that can be seen of the writer.
    with Path("plans", name).open() as file, pytest.raises(BlockingIOError):
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    writer.kill()
    writer.wait()

    others = {".ibpuot-notes.tmp", name + ".mine", name.removesuffix(".tmp")}
    remote = f".ibpuot-{writer.pid}-999.tmp"
    for planted in (*others, remote, name + ".old"):
        Path("plans", planted).touch()
    OUT.unlink()
    with Path("plans", remote).open() as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        run("batch", *flags)
    assert hidden_files() == others | {remote}
