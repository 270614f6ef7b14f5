"""Every wait ends when the command is told to stop, and a Ctrl-C ends the shell's loop too."""

import fcntl
import os
import pty
import signal
import subprocess
import termios
from pathlib import Path

import numpy as np
import pytest
from batch_support import (
    ENDLESS,
    command,
    lambda_sweep,
    random_stack,
    results,
    save,
    wait_for_lines,
    wait_until,
    write_manifest,
)

COST = np.random.default_rng(0).random((200, 200))
NEVER_ENDS = [f"--{key}={value}" for key, value in ENDLESS.items()]
SIGNALS = [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]


def stoppable(*words):
    """A shell starts a background job, such as this test may be, with SIGINT ignored."""
    return ["env", "--default-signal", *command(*words)]


def wait_for_handlers(process):
    def catches_hangups():
        status = Path(f"/proc/{process.pid}/status").read_text()
        return int(status.split("SigCgt:")[1].split()[0], 16) >> (signal.SIGHUP - 1) & 1

    wait_until(catches_hangups)


@pytest.mark.parametrize("from_keyboard", [True, False])
@pytest.mark.parametrize(
    "words",
    [
        "solve --cost cost.npy --plan written.csv",
        "batch --cost cost.npy --out written.csv",
        "pairwise --cost cost.npy --weights cost.npy --out written.csv",
    ],
)
def test_only_a_ctrl_c_is_passed_on_to_the_shell(start, words, from_keyboard):
    save(cost=COST)
    keyboard, terminal = pty.openpty()
    process = start(
        stoppable(*words.split(), *NEVER_ENDS),
        stdin=terminal,
        start_new_session=True,
        preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
    )
    wait_for_handlers(process)
    if from_keyboard:
        os.write(keyboard, b"\x03")
    else:
        process.send_signal(signal.SIGINT)
    assert process.wait(120) == (-signal.SIGINT if from_keyboard else 1)
    assert "warning" in process.stderr.read()
    assert sorted(os.listdir()) == ["cost.npy", "written.csv"]
    os.close(keyboard)
    os.close(terminal)


@pytest.mark.parametrize("how", SIGNALS)
@pytest.mark.parametrize("more", [[], NEVER_ENDS], ids=["solved", "solving"])
def test_a_pipe_that_no_one_opens(start, how, more):
    os.mkfifo("pipe")
    Path("plan.csv").write_text("old")
    flags = [*save(cost=COST), "--plan", "plan.csv", "--g", "pipe", *more]
    process = start(stoppable("solve", *flags))
    wait_for_handlers(process)
    process.send_signal(how)
    assert process.wait(120) == 3
    assert "cannot write pipe" in process.stderr.read()
    assert sorted(os.listdir()) == ["cost.npy", "pipe", "plan.csv"]
    assert Path("plan.csv").read_text() == "old"


@pytest.mark.parametrize(
    "words",
    [
        "solve --cost cost.npy --method mm --max-iter 1 --plan -",
        "batch --cost stack.npy",
        "pairwise --x point.npy --weights column.npy",
    ],
)
def test_a_pipe_that_is_full(start, words):
    save(cost=COST, stack=random_stack(2000)["cost"], point=[[0.0]], column=COST[:, :1])
    process = start(stoppable(*words.split()), stdout=subprocess.PIPE)
    fcntl.fcntl(process.stdout, fcntl.F_SETPIPE_SZ, 4096)
    # Once something has come, more is waiting than the pipe holds.
    os.read(process.stdout.fileno(), 1)
    process.terminate()
    assert process.wait(120) in (1, 3)


def test_a_pipe_whose_reader_comes_late(start):
    os.mkfifo("pipe.npy")
    process = start(stoppable("solve", *save(cost=COST), "--plan", "pipe.npy", "--quiet"))
    wait_for_handlers(process)
    assert len(Path("pipe.npy").read_bytes()) == 128 + COST.nbytes
    assert process.wait(120) == 0


def test_an_input_that_never_comes(start):
    os.mkfifo("silent.csv")
    path = write_manifest([*lambda_sweep(2), {"cost": "silent.csv"}])
    process = start(stoppable("batch", path, "--out", "out.jsonl"))
    with open("silent.csv", "w"):
        wait_for_lines(2)
        process.terminate()
        assert process.wait(120) == 1
    assert "interrupted after 2 problems" in process.stderr.read()
    assert [line["id"] for line in results()] == ["p0", "p1"]
