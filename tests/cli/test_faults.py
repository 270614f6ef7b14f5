"""A full disk, a closed pipe and an interrupt give a clear end, with earlier output intact."""

import json
import os
import pty
import resource
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

COST = np.random.default_rng(0).random((40, 40))
ENDLESS = "--method mm --tol 0 --max-iter 1e15 "


def names():
    return sorted(path.name for path in Path().iterdir())


def test_a_full_disk_keeps_all_old_outputs(ibpuot):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))

    for name in ("f.npy", "plot.svg"):
        Path(name).write_text("old")
    flags = ibpuot.save(cost=COST) + "--f f.npy --g g.npy --plot plot.svg"
    assert "cannot write plot.svg" in ibpuot.refusal(flags, code=3, preexec_fn=limit_files)
    assert names() == ["cost.npy", "f.npy", "plot.svg"]
    assert Path("f.npy").read_text() == Path("plot.svg").read_text() == "old"


@pytest.mark.parametrize("flag", ["plan", "f", "map", "trace", "plot"])
def test_a_full_device(ibpuot, flag):
    message = ibpuot.refusal(ibpuot.save(x=COST, y=COST) + f"--{flag} /dev/full", code=3)
    assert "cannot write /dev/full: No space left" in message


@pytest.mark.parametrize("line", ["solve{}", "solve{}--json", "solve{}--plan -", "info", "--help"])
def test_a_closed_pipe(ibpuot, line):
    reader, writer = os.pipe()
    os.close(reader)
    done = ibpuot(line.format(ibpuot.save(cost=COST)), stdout=writer)
    os.close(writer)
    assert done.returncode == 3 and "cannot write standard output: Broken pipe" in done.stderr


@pytest.mark.parametrize("path", ["absent/plan.mtx", "cost.npy/plan.mtx", "folder", "loop"])
def test_outputs_are_checked_before_the_solve(ibpuot, path):
    Path("folder").mkdir()
    Path("loop").symlink_to("loop")
    message = ibpuot.refusal(ibpuot.save(cost=COST) + ENDLESS + f"--plan {path}", code=3)
    assert f"cannot write {path}" in message


def test_links_and_permissions_survive(ibpuot):
    Path("kept.npy").touch(mode=0o600)
    Path("f.npy").symlink_to("kept.npy")
    ibpuot.solve(ibpuot.save(cost=COST) + "--f f.npy --g g.npy", umask=0o027)
    assert Path("f.npy").is_symlink() and np.load("kept.npy").shape == (40,)
    assert [Path(name).stat().st_mode & 0o777 for name in ("f.npy", "g.npy")] == [0o600, 0o640]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_progress_on_a_terminal_then_an_interrupt(ibpuot, number):
    flags = (
        ibpuot.save(cost=COST)
        + ENDLESS
        + "--check-every 100 --time-limit 60 --json --plan plan.npy"
    )
    screen, terminal = pty.openpty()
    # A shell starts a background job, such as this test may be, with SIGINT ignored.
    with subprocess.Popen(
        ["env", "--default-signal", ibpuot.program, "solve", *flags.split()],
        stdout=subprocess.PIPE,
        stderr=terminal,
    ) as process:
        os.close(terminal)
        shown = b""
        while b"gap" not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(number)
        said = json.load(process.stdout)
    os.close(screen)
    assert process.returncode == 1 and said["status"] == "cancelled"
    assert (np.load("plan.npy") * COST).sum() == pytest.approx(said["transport_cost"], rel=1e-12)
    assert names() == ["cost.npy", "plan.npy"]


def test_no_progress_without_a_terminal(ibpuot):
    said = ibpuot.solve(ibpuot.save(cost=COST) + ENDLESS + "--time-limit 0.7", code=1)
    assert said["status"] == "time_limit" and len(said["stderr"].splitlines()) == 1


OUTPUTS = {"plan": "csv", "f": "npy", "g": "csv", "gradient-a": "csv", "gradient-b": "npy"}
OUTPUTS |= {"map": "csv", "trace": "csv", "plot": "svg"}


def old_outputs(folder=""):
    """Fills each output's file, and returns the flags that name them."""
    for flag, ending in OUTPUTS.items():
        Path(f"{flag}.{ending}").write_text("old")
    return "".join(f" --{flag} {folder}{flag}.{ending}" for flag, ending in OUTPUTS.items())


def kept_outputs():
    return {flag for flag, end in OUTPUTS.items() if Path(f"{flag}.{end}").read_bytes() == b"old"}


def large_clouds(ibpuot):
    """So many points that a stop does not wait for a proof."""
    x, y = np.random.default_rng(0).random((2, 210_000, 2), np.float32)
    return ibpuot.save(x=x, y=y)


def test_a_stop_before_any_plan_replaces_no_file(ibpuot):
    flags = large_clouds(ibpuot) + "--time-limit 1e-9" + old_outputs()
    done = ibpuot("solve" + flags)
    assert done.returncode == 1 and "before there was any plan" in done.stderr
    assert kept_outputs() == set(OUTPUTS) and "wrote" not in done.stdout
    assert done.stderr.count("did not write") == len(OUTPUTS)
    assert ibpuot("solve" + flags + " --plan -").stdout == "source,target,mass\n"


def test_nor_does_one_in_a_batch(ibpuot):
    Path("jobs.jsonl").write_text('{"id": "plan"}\n')
    Path("plan").symlink_to(".")
    flags = large_clouds(ibpuot) + "--time-limit 1e-9 --out out.jsonl" + old_outputs("{id}/")
    done = ibpuot("batch jobs.jsonl" + flags)
    assert done.returncode == 1 and "did not write plan/f.npy" in done.stderr
    assert json.loads(Path("out.jsonl").read_text())["status"] == "time_limit"
    assert kept_outputs() == set(OUTPUTS)


def test_an_empty_plan_that_is_the_answer_is_written(ibpuot):
    flags = ibpuot.save(x=COST, y=COST + 1) + "--penalty tv --lambda 0.1 --quiet" + old_outputs()
    assert ibpuot.solve(flags)["nnz"] == 0 and not kept_outputs()
