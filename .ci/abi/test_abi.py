"""The check refuses each kind of break, and records growth."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent
HEADER = (HERE.parents[1] / "include/ibpuot.h").read_text()
LIBRARIES = Path(os.environ["IBPUOT_LIBRARY_DIR"])


def check(folder, *flags, header=HEADER, libraries=LIBRARIES):
    (folder / "ibpuot.h").write_text(header)
    files = ["--header", folder / "ibpuot.h", "--baseline", folder / "baseline.txt"]
    command = [sys.executable, HERE / "abi.py", libraries, *files, *flags]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return done.returncode, done.stdout + done.stderr


def replaced(text, old, new):
    assert old in text
    return text.replace(old, new)


@pytest.fixture(scope="module")
def baseline(tmp_path_factory):
    folder = tmp_path_factory.mktemp("baseline")
    (folder / "baseline.txt").touch()
    code, output = check(folder, "--extend")
    assert code == 0, output
    return (folder / "baseline.txt").read_text()


@pytest.fixture
def folder(tmp_path, baseline):
    (tmp_path / "baseline.txt").write_text(baseline)
    return tmp_path


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("IBPUOT_OPTION_TOL = 1,", "IBPUOT_OPTION_TOL = 99,", "IBPUOT_OPTION_TOL was '1'"),
        ("IBPUOT_INNER_AUTO 0", "IBPUOT_INNER_AUTO -1", "IBPUOT_INNER_AUTO was '0'"),
        ("double lambda1, lambda2;", "double lambda2, lambda1;", "problem.lambda1 was"),
        ("int64_t dim;", "double dim;", "problem.dim was"),
        ("} ibpuot_error;", "double more; } ibpuot_error;", "size ibpuot_error was"),
        ("ibpuot_type type;", "ibpuot_type type; int more;", "ibpuot_array.more is new, but"),
        ("size_t capacity);", "int capacity);", "function ibpuot_cpu_key was"),
        ("(*ibpuot_progress_callback)(void *user,", "(*ibpuot_progress_callback)(", "callback was"),
        ("ibpuot_cpu_key(", "ibpuot_cpu_name(", "function ibpuot_cpu_key is gone"),
        ("} ibpuot_error;", "} ibpuot_error; void ibpuot_more(void);", ".so lacks ibpuot_more"),
    ],
)
def test_a_break_is_refused_and_cannot_be_recorded(folder, baseline, old, new, complaint):
    code, output = check(folder, "--extend", header=replaced(HEADER, old, new))
    assert code == 1
    assert complaint in output
    assert (folder / "baseline.txt").read_text() == baseline


def test_a_renamed_option_is_refused(folder, baseline):
    (folder / "baseline.txt").write_text(replaced(baseline, "= max-iter,", "= steps,"))
    code, output = check(folder)
    assert code == 1
    assert "option 2 was 'steps, integer'" in output


def test_an_internal_name_in_the_archive_is_refused(folder):
    for library in LIBRARIES.glob("libibpuot.*"):
        if library.is_file():
            shutil.copy(library, folder)
    subprocess.run(["objcopy", "--globalize-symbol=team_run", folder / "libibpuot.a"], check=True)
    code, output = check(folder, libraries=folder)
    assert code == 1
    assert "libibpuot.a exports team_run" in output


def test_growth_passes_once_recorded_and_is_then_kept(folder):
    grown = replaced(HEADER, "} ibpuot_problem;", "double more; } ibpuot_problem;")
    code, output = check(folder, header=grown)
    assert code == 1
    assert "has grown" in output
    assert check(folder, "--extend", header=grown)[0] == 0
    assert check(folder, header=grown)[0] == 0
    assert "field ibpuot_problem.more is gone" in check(folder)[1]
