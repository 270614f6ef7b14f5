"""Real ranks of Open MPI on this machine, over shared memory and loopback alone."""

import os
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
    faulty_system,
    lambda_sweep,
    parse,
    random_stack,
    results,
    run,
    save,
    wait_for_lines,
    wait_until,
    write_manifest,
)

pytestmark = pytest.mark.skipif(not shutil.which("ompi_info"), reason="needs Open MPI's mpirun")


@pytest.fixture(autouse=True)
def local_ranks(monkeypatch):
    settings = {
        "pml": "ob1",
        "btl": "self,vader",
        "btl_vader_single_copy_mechanism": "none",
        "btl_tcp_if_include": "lo",
        "oob_tcp_if_include": "lo",
        "osc": "^ucx",
        "odls_base_sigkill_timeout": "0",
    }
    for name, value in settings.items():
        monkeypatch.setenv("OMPI_MCA_" + name, value)
    monkeypatch.setenv("OMPI_ALLOW_RUN_AS_ROOT", "1")
    monkeypatch.setenv("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1")
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    # Open MPI does not free all that it takes.
    monkeypatch.setenv("ASAN_OPTIONS", "detect_leaks=0")


def mpi_command(ranks, *words):
    launcher = ["mpirun", "--oversubscribe", "--bind-to", "none", "-n", ranks]
    return list(map(str, [*launcher, os.environ["IBPUOT_MPI"], "batch", *words]))


def mpi_run(ranks, *words, code=0, stdin="", env=None):
    done = subprocess.run(
        mpi_command(ranks, *words),
        input=stdin,
        env=env,
        capture_output=True,
        text=True,
        timeout=200,
        check=False,
    )
    assert done.returncode == code, done.stderr
    return done


@pytest.mark.parametrize(("ranks", "transport"), [(1, "vader"), (3, "vader"), (2, "tcp")])
def test_a_stack_gives_the_same_lines(ranks, transport, monkeypatch):
    monkeypatch.setenv("OMPI_MCA_btl", "self," + transport)
    flags = save(**random_stack(2500))
    assert answers(parse(mpi_run(ranks, *flags).stdout)) == answers(batch(*flags))


@pytest.mark.parametrize("terms", [("--penalty", "tv,l2"), ("--mass", 0.25)])
def test_a_sparse_cost_and_other_terms_give_the_same_lines(terms):
    Path("cost.csv").write_text("source,target,cost\n0,0,0\n0,1,0.5\n1,1,0.25\n")
    flags = ["--cost", "cost.csv", *save(a=random_stack(50, 2)["a"]), *terms]
    assert answers(parse(mpi_run(2, *flags).stdout)) == answers(batch(*flags))


def test_a_piped_manifest_with_faults_and_outputs():
    manifest = lambda_sweep(20)
    manifest[7] = "not JSON"
    text = Path(write_manifest(manifest)).read_text()
    lines = parse(mpi_run(3, "-", "--f", "{id}.npy", stdin=text, code=1).stdout)
    assert answers(lines) == answers(batch("-", input=text, code=1))
    assert np.load("p19.npy").shape == (5,)


def test_a_table_gives_the_same_lines_and_plans():
    rows = [f"cell{k},{k % 7},{k * k % 11 + 0.5}\n" for k in range(40)]
    Path("cells.csv").write_text("".join([",day,u\n", *rows]))
    flags = ["--x", "cells.csv", "--by", "day", "--names", "--plan"]
    lines = parse(mpi_run(3, *flags, "ranks/{id}.csv").stdout)
    assert answers(lines) == answers(batch(*flags, "alone/{id}.csv"))
    assert Path("ranks/5.csv").read_text() == Path("alone/5.csv").read_text()


def test_more_ranks_than_problems():
    assert len(parse(mpi_run(4, *save(**random_stack(2))).stdout)) == 2


def test_a_refusal_is_said_once_and_changes_nothing():
    Path("out.jsonl").write_text("precious")
    done = mpi_run(3, *save(**random_stack(2)), "--out", "out.jsonl", code=2)
    assert done.stderr.count("--overwrite") == 1
    assert Path("out.jsonl").read_text() == "precious"
    assert mpi_run(3, "--cost", "missing.npy", code=2).stderr.count("missing.npy") == 1


def test_a_warning_is_said_once():
    Path("doubt.csv").write_text("0,1\n5,6\n7,8\n")
    flags = ["--x", "doubt.csv", *save(y=np.ones((4, 3, 2)))]
    alone = run("batch", *flags).stderr
    assert "warning" in alone
    assert mpi_run(3, *flags).stderr.count(alone) == 1


def test_no_threads_where_mpi_allows_none():
    flags = [*save(cost=random_stack(2, 600, 600)["cost"]), "--parallel-entries", 1]
    done = mpi_run(2, *flags, env=faulty_system(MPI_ALLOWS_NO_THREADS="1"))
    assert done.stderr.count("allows no threads") == 1
    assert [line["threads"] for line in parse(done.stdout)] == [1, 1]


def test_each_rank_syncs_its_files_before_their_lines_are_written():
    flags = [*save(**random_stack(9)), "--f", "f/{id}.npy", "--out", "out.jsonl"]
    mpi_run(3, *flags, env=faulty_system(FAIL_SYNC="1"), code=3)
    assert results() == []


def test_a_failed_write_is_exit_3():
    flags = save(**random_stack(2000))
    assert "No space" in mpi_run(3, *flags, "--out", "/dev/full", code=3).stderr
    manifest = lambda_sweep(9)
    manifest[4]["plan"] = "/dev/full"
    done = mpi_run(3, write_manifest(manifest), "--out", "out.jsonl", "--threads", 1, code=3)
    assert "problem 4: cannot write /dev/full" in done.stderr
    assert [line["index"] for line in results()] == [0, 1, 2, 3]


def test_other_ranks_go_on_past_a_slow_one_and_either_program_resumes(start):
    manifest = lambda_sweep(30)
    wanted = answers(batch(write_manifest(manifest)))
    stuck = write_manifest([manifest[0], manifest[1] | ENDLESS, *manifest[2:]], "stuck.jsonl")
    flags = ["--out", "out.jsonl", "--resume", "--threads", 1]
    process = start(mpi_command(3, stuck, *flags, "--f", "{id}.npy"), stdin=subprocess.DEVNULL)
    wait_for_lines(1)
    wait_until(Path("p29.npy").exists)
    process.send_signal(signal.SIGTERM)
    assert process.wait(120) != 0
    assert answers(results()) == wanted[:1]
    run("batch", write_manifest(manifest[:9], "some.jsonl"), *flags)
    with open("out.jsonl", "a") as out:
        out.write('{"id":"p9","sta')
    mpi_run(3, "jobs.jsonl", *flags)
    assert answers(results()) == wanted


@pytest.mark.parametrize("variable", ["SLURM_STEP_NUM_TASKS", "PMI_SIZE"])
def test_ranks_that_mpi_did_not_connect_are_refused(variable):
    flags = [*save(**random_stack(2)), "--out", "out.jsonl"]
    env = os.environ | {variable: "4"}
    alone = [os.environ["IBPUOT_MPI"], "batch", *flags]
    done = subprocess.run(alone, env=env, capture_output=True, text=True, timeout=200, check=False)
    assert done.returncode == 2 and "--mpi=pmix" in done.stderr
    assert not Path("out.jsonl").exists()
    mpi_run(1, *flags, env=env)
    assert len(results()) == 2
