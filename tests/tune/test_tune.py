"""`ibpuot tune` as a user runs it. What it chooses depends on timings, and is not asserted."""

import json
import os
import resource
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

IBPUOT = os.environ["IBPUOT"]
EARLIER = "an earlier profile\n"


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.setenv("XDG_CONFIG_DIRS", str(tmp_path / "nowhere"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def earlier(tmp_path):
    path = tmp_path / "config/ibpuot/profile"
    path.parent.mkdir(parents=True)
    path.write_text(EARLIER)
    return path


def run(*words, **options):
    return subprocess.run([IBPUOT, *words], capture_output=True, text=True, check=False, **options)


def write_start(rules):
    cpu = json.loads(run("info", "--json").stdout)["cpu"]
    text = f"ibpuot-profile 2\ncpu {cpu}\n{rules}end\n"
    Path("start").write_text(text)
    return text


def assert_intact(earlier):
    assert earlier.read_text() == EARLIER
    assert list(earlier.parent.iterdir()) == [earlier]


def test_solve_finds_what_tune_wrote(tmp_path):
    done = run("tune", "--seconds", "1")
    path = str(tmp_path / "config/ibpuot/profile")
    assert done.returncode == 0
    assert "kinds of solve" in done.stdout
    assert path in done.stdout
    assert "tiny problems" in done.stderr
    assert "warning" not in done.stderr
    (tmp_path / "cost.csv").write_text("0,1\n1,0\n")
    solved = run("solve", "--cost", "cost.csv", "--json")
    assert (json.loads(solved.stdout)["profile"], solved.stderr) == (path, "")


@pytest.mark.parametrize("out", ["-", "/dev/stdout"])
def test_the_starting_rules_go_into_the_new_profile(earlier, out):
    start = write_start("for method=aibpuot use inner=3\n")
    done = run("tune", "--seconds", "1e-9", "--from", "start", "--out", out)
    assert done.returncode == 0
    assert [line for line in done.stdout.splitlines() if line[0] != "#"] == start.splitlines()
    assert "lack of time" in done.stderr
    assert_intact(earlier)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_the_earlier_profile(earlier, number):
    # A background job inherits an ignored SIGINT, which the command would respect.
    words = ["env", "--default-signal", IBPUOT, "tune", "--seconds", "10000"]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as tuner:
        assert "left" in tuner.stderr.readline()
        tuner.send_signal(number)
        assert "interrupted" in tuner.stderr.read()
        assert tuner.wait() == 1
    assert_intact(earlier)


def test_a_write_that_fails_half_way_leaves_the_earlier_profile(earlier):
    def limit_files():  # LLVM's OpenMP needs a small file of its own
        resource.setrlimit(resource.RLIMIT_FSIZE, (8192, 8192))

    write_start("use inner=1\n" * 1000)
    done = run("tune", "--seconds", "0.01", "--from", "start", preexec_fn=limit_files)
    assert done.returncode == 3
    assert f"cannot write {earlier}" in done.stderr
    assert_intact(earlier)


def test_a_full_disk_is_named():
    done = run("tune", "--seconds", "0.01", "--out", "/dev/full")
    assert done.returncode == 3
    assert "No space left" in done.stderr


def test_a_place_that_cannot_be_written_is_refused_before_measuring():
    done = run("tune", "--out", "absent/profile")
    assert done.returncode == 3
    assert done.stderr.startswith("ibpuot: cannot write absent/profile")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--seconds 0", "--seconds: must be above 0"),
        ("--seconds inf", "--seconds"),
        ("--seconds soon", "--seconds"),
        ("--seconds", "--seconds needs a value"),
        ("--threads 1.5", "whole number"),
        ("--fast", "--fast"),
        ("--cost costs.npy", "--cost without --on"),
        ("--on", "give a manifest"),
        ("--on absent", "absent: cannot read"),
        ("60", "does not take 60"),
        ("--from absent", "absent: cannot read"),
        ("--from config/ibpuot/profile", "profile: not a profile"),
    ],
)
def test_bad_usage_is_named(earlier, words, cause):
    done = run("tune", *words.split())
    assert done.returncode == 2
    assert cause in done.stderr
    assert_intact(earlier)


def write_manifest(count=6, last=""):
    rng = np.random.default_rng(0)
    for k in range(count + 1):
        np.save(f"{k}.npy", rng.random((30, 2)))
    lines = [json.dumps({"x": f"{k}.npy", "y": f"{k + 1}.npy"}) + "\n" for k in range(count)]
    Path("sample.jsonl").write_text("".join(lines) + last)


def objectives(*words):
    done = run("batch", *words)
    assert done.returncode == 0
    return [json.loads(line)["objective"] for line in done.stdout.splitlines()]


@pytest.mark.parametrize(
    ("on", "batch", "counts"),
    [
        ("--on sample.jsonl --lambda 2", "sample.jsonl --lambda 2", (4, 2)),
        ("--on costs.npy --a a.npy", "--cost costs.npy --a a.npy", (48, 32)),
        ("--on --cost costs.npy", "--cost costs.npy", (48, 32)),
        ("--on x.npy --x x.npy --y 0.npy", "--x x.npy --y 0.npy", (3, 2)),
        ("--on --grid --a x.npy --b x.npy", "--grid --a x.npy --b x.npy", (3, 2)),
    ],
)
def test_a_sample_is_given_as_to_batch_and_keeps_its_answers(on, batch, counts):
    write_manifest()
    rng = np.random.default_rng(1)
    for name, shape in (("costs", (200, 5, 6)), ("a", (5,)), ("x", (5, 9, 2))):
        np.save(f"{name}.npy", rng.random(shape))
    done = run("tune", *on.split(), "--seconds", "0.3", "--out", "tuned")
    assert (done.returncode, "warning" in done.stderr) == (0, False)
    assert f"Searched on {counts[0]} problems, and held back {counts[1]}." in done.stdout
    tuned, plain = (objectives(*batch.split(), "--profile", name) for name in ("tuned", "none"))
    assert tuned == pytest.approx(plain, rel=2e-9, abs=1e-15)


def test_a_manifest_may_come_through_a_pipe():
    write_manifest()
    lines = Path("sample.jsonl").read_text() * 50
    done = run("tune", "--on", "-", "--seconds", "0.1", "--method", "mm", input=lines)
    assert (done.returncode, "held back 32" in done.stdout) == (0, True)


def test_a_sample_adds_to_the_users_profile_and_keeps_nothing_unconfirmed(earlier):
    write_manifest()
    start = write_start("for method=aibpuot use inner=3\n")
    earlier.write_text(start)
    done = run("tune", "--on", "sample.jsonl", "--seconds", "1e-9")
    assert (done.returncode, "lack of time" in done.stdout) == (0, True)
    assert [line for line in earlier.read_text().splitlines() if line[0] != "#"] == (
        start.splitlines()
    )


@pytest.mark.parametrize(
    ("count", "last", "words", "cause"),
    [
        (1, "", "", "needs 2 to 80 problems"),
        (0, "", "", "and got 0"),
        (3, '{"x": "absent.npy", "y": "0.npy"}', "", "sample.jsonl, line 4: absent.npy"),
        (3, '{"cost": "nan.npy"}', "", "sample.jsonl, line 4: nan.npy"),
        (3, '{"x": "0.npy", "y": "1.npy", "method": "mm"}', "", "line 4: its method"),
        (3, "", "--lamda 1", "did you mean --lambda"),
        (3, "", "--profile none", "--from"),
        (3, "", "--resume", "does not take --resume"),
        (3, "", "--on sample.jsonl", "--on once"),
        (3, "", "--out sample.jsonl", "which is an input"),
    ],
)
def test_a_bad_sample_is_named(earlier, count, last, words, cause):
    write_manifest(count, last)
    np.save("nan.npy", np.full((2, 2), np.nan))
    done = run("tune", "--on", "sample.jsonl", *words.split())
    assert done.returncode == 2
    assert cause in done.stderr
    assert_intact(earlier)
