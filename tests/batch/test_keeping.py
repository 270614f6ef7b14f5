"""Nothing is lost that the command was not asked to replace."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from batch_support import (
    IBPUOT,
    batch,
    faulty_system,
    lambda_sweep,
    parse,
    random_stack,
    results,
    run,
    save,
    write_manifest,
)

COST = np.array([[0.0, 1.0], [1.0, 0.0]])
NOBODY = 65534
as_root = pytest.mark.skipif(os.geteuid() != 0, reason="needs a second user")


@pytest.mark.parametrize("name", ["/dev/fd/{0}", "/proc/self/fd/{0}", "/proc/{1}/fd/{0}", "link"])
def test_a_descriptor_is_added_to(name):
    Path("log").write_text("earlier\n")
    with open("log", "a") as log:
        os.symlink(f"/dev/fd/{log.fileno()}", "link")
        path = name.format(log.fileno(), os.getpid())
        run("solve", *save(cost=COST), "--plan", path, pass_fds=[log.fileno()])
        log.write("later\n")
    lines = Path("log").read_text().splitlines()
    assert [line.split(",")[0] for line in lines] == ["earlier", "source", "0", "1", "later"]


def test_results_go_through_a_descriptor():
    with open("log", "w") as log:
        print("{}", file=log, flush=True)
        run("batch", *save(cost=COST), "--out", f"/dev/fd/{log.fileno()}", pass_fds=[log.fileno()])
    assert [line.get("id") for line in results("log")] == [None, 0]


def test_a_descriptor_for_reading_is_refused():
    Path("data").write_text("precious")
    with open("data") as data:
        done = run("solve", *save(cost=COST), "--plan", "/dev/stdin", stdin=data, code=3)
    assert "Bad file descriptor" in done.stderr
    assert Path("data").read_text() == "precious"


def test_standard_output_by_another_name_gets_no_summary():
    assert len(run("solve", *save(cost=COST), "--f", "/dev/fd/1").stdout.splitlines()) == 2


@pytest.mark.parametrize("closed", [[2], [1, 2], [0, 1, 2]])
def test_closed_streams_keep_warnings_out_of_the_results(closed):
    Path("doubt.csv").write_text("0,1\n5,6\n7,8\n")
    path = write_manifest([{"x": "doubt.csv", "y": "doubt.csv"}])
    assert "warning" in run("batch", path).stderr

    def close():
        for descriptor in closed:
            os.close(descriptor)

    run("batch", path, "--out", "out.jsonl", preexec_fn=close)
    assert [line["status"] for line in results()] == ["converged"]
    run("batch", path, preexec_fn=close, code=3 if 1 in closed else 0)


def test_folders_are_made():
    flags = ["--plan", "plans/{id}/p.csv", "--out", "new/out.jsonl"]
    run("batch", *save(**random_stack(2)), *flags, umask=0o027)
    assert len(results("new/out.jsonl")) == len(list(Path().glob("plans/*/p.csv"))) == 2
    assert Path("plans/1").stat().st_mode & 0o777 == 0o750


@pytest.mark.parametrize("source", ["stack", "manifest"])
def test_an_output_that_cannot_be_written_gets_no_line(source):
    flags = save(**random_stack(2)) if source == "stack" else [write_manifest(lambda_sweep(2))]
    flags += ["--plan", "plans/{id}.csv", "--out", "out.jsonl", "--resume"]
    Path("plans").touch()
    assert "cannot write plans/" in run("batch", *flags, code=3).stderr
    assert results() == []
    Path("plans").unlink()
    run("batch", *flags)
    assert len(results()) == len(os.listdir("plans")) == 2


def test_lines_wait_for_their_files_to_reach_the_disk():
    flags = [*save(**random_stack(300)), "--out", "out.jsonl", "--resume"]
    done = run("batch", *flags, "--f", "f/{id}.npy", env=faulty_system(FAIL_SYNC="1"), code=3)
    assert "Input/output error" in done.stderr
    assert results() == []
    assert "[sync]" in run("batch", *flags, "--f", "f/{id}.npy", env=faulty_system()).stderr
    assert len(results()) == 300
    Path("out.jsonl").unlink()
    assert run("batch", *flags, env=faulty_system()).stderr == ""


@pytest.mark.parametrize("links", [{}, {"FAIL_LINK": "1"}])
def test_a_failed_rename_puts_the_old_files_back(links):
    for name in ("plan.csv", "g.csv"):
        Path(name).write_text("old")
    flags = [*save(cost=COST), "--plan", "plan.csv", "--f", "f.csv", "--g", "g.csv"]
    done = run("solve", *flags, env=faulty_system(FAIL_RENAME="g.csv", **links), code=3)
    assert "cannot write g.csv" in done.stderr
    assert sorted(os.listdir()) == ["cost.npy", "g.csv", "plan.csv"]
    assert Path("plan.csv").read_text() == Path("g.csv").read_text() == "old"
    run("solve", *flags, env=faulty_system(**links))
    assert sorted(os.listdir()) == ["cost.npy", "f.csv", "g.csv", "plan.csv"]
    assert Path("plan.csv").read_text().startswith("source")


@as_root
def test_anothers_file_in_a_sticky_folder_is_refused_before_the_solve():
    endless = ["--method", "mm", "--tol", "0", "--max-iter", "1e15"]
    words = ["./ibpuot", "solve", *save(cost=COST), *endless, "--f", "f.csv"]
    shutil.copy(IBPUOT, "ibpuot")
    Path("f.csv").write_text("old")
    for name, mode in ((".", 0o1777), ("f.csv", 0o666), ("cost.npy", 0o644), ("ibpuot", 0o755)):
        os.chmod(name, mode)
    done = subprocess.run(words, user=NOBODY, capture_output=True, timeout=120, check=False)
    assert done.returncode == 3
    assert b"cannot write f.csv" in done.stderr


@as_root
def test_a_file_keeps_its_owner():
    Path("f.npy").touch()
    os.chown("f.npy", NOBODY, NOBODY - 1)
    run("solve", *save(cost=COST), "--f", "f.npy")
    status = Path("f.npy").stat()
    assert (status.st_uid, status.st_gid, np.load("f.npy").size) == (NOBODY, NOBODY - 1, 2)


def test_ids_of_any_size_stay_numbers():
    ids = [2**63 - 1, 2**63, -(2**63), -(2**63) - 1, 10**40, str(2**63), 1e19]
    path = write_manifest([lambda_sweep(1)[0] | {"id": name, "tol": 1e-10} for name in ids])
    for _ in range(2):
        run("batch", path, "--out", "out.jsonl", "--resume")
        assert [line["id"] for line in results()] == ids
    assert len(batch(path, "--f", "{id}.npy")) == len(ids)
    assert Path(f"{10**40}.npy").exists()


def test_an_id_cannot_name_standard_output():
    path = write_manifest([lambda_sweep(1)[0] | {"id": "-"}])
    (line,) = parse(run("batch", path, "--f", "{id}", code=1).stdout)
    assert "file's name" in line["message"]
