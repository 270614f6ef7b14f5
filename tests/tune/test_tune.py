"""`ibpuot tune` as a user runs it. What it chooses depends on timings, and is not asserted."""

import json
import os
import resource
import signal
import subprocess
from pathlib import Path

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
    text = f"ibpuot-profile 1\ncpu {cpu}\n{rules}end\n"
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


def test_the_starting_rules_go_into_the_new_profile(earlier):
    start = write_start("for method=aibpuot use inner=3\n")
    done = run("tune", "--seconds", "1e-9", "--from", "start", "--out", "-")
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
