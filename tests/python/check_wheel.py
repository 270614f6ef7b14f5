"""Runs the installed wheel where the system's libraries cannot be loaded. run.sh calls this."""

import importlib.metadata
import json
import os
import struct
import subprocess
import sys
import tempfile
import zlib
from pathlib import Path

DATA = Path(__file__).resolve().parents[2] / "examples/data"
COMMAND = Path(sys.executable).with_name("ibpuot")
LICENCES = {
    "libgomp.so.1": ["GCC RUNTIME LIBRARY EXCEPTION", "GNU GENERAL PUBLIC LICENSE"],
    "libsleef.so.3": ["Boost Software License"],
    "libjansson.so.4": ["Permission is hereby granted"],
    "libpng16.so.16": ["PNG Reference Library"],
}
SOLVE = f"""
import ibpuot, numpy
x, y = (numpy.loadtxt(f"{DATA}/{{name}}.csv", delimiter=",") for name in "xy")
result = ibpuot.solve_points(x, y, threads=2, parallel_entries=0)
assert result.converged and result.settings["threads"] == 2
print(result.objective)
"""


def run(*command, code=0):
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    assert done.returncode == code, done
    return done.stdout if code == 0 else done.stderr


def hide_system_libraries():
    """The loader looks here first, and gives up at an empty file. That needs no privileges."""
    os.environ["LD_LIBRARY_PATH"] = os.getcwd()
    for name in LICENCES:
        Path(name).touch()
        assert name in run(sys.executable, "-c", f"import ctypes; ctypes.CDLL({name!r})", code=1)


def write_png(path, row):
    chunks = [
        b"IHDR" + struct.pack(">IIB4x", len(row), 1, 8),
        b"IDAT" + zlib.compress(bytes([0, *row])),
        b"IEND",
    ]
    framed = (struct.pack(f">I{len(c)}sI", len(c) - 4, c, zlib.crc32(c)) for c in chunks)
    Path(path).write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(framed))


def check_solves():
    points = "--x", DATA / "x.csv", "--y", DATA / "y.csv"
    said = json.loads(run(COMMAND, "solve", "--json", "--threads", "2", *points))
    assert said["status"] == "converged"
    assert abs(said["objective"] / float(run(sys.executable, "-c", SOLVE)) - 1) < 2e-9

    write_png("a.png", [9, 0, 0])
    write_png("b.png", [0, 0, 9])
    images = "--grid", "--a", "a.png", "--b", "b.png", "--lambda", "inf"
    said = json.loads(run(COMMAND, "solve", "--json", *images))
    assert abs(said["objective"] / said["mass"] - 4) < 1e-9
    assert "absent.csv" in run(COMMAND, "solve", "--cost", "absent.csv", code=2)


def check_licences():
    package = importlib.metadata.distribution("ibpuot")
    names = package.metadata.get_all("License-File")
    texts = {name: package.read_text(f"licenses/{name}") for name in names}
    assert "BSL-1.0" in package.metadata["License-Expression"]
    carried = [file.name.split("-")[0] for file in package.files if file.parts[0] == "ibpuot.libs"]
    assert sorted(carried) == sorted(name.split(".")[0] for name in LICENCES), carried
    for library, phrases in LICENCES.items():
        own = "".join(text for name, text in texts.items() if library.split(".")[0] in name)
        assert all(phrase in own for phrase in phrases), library


with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    hide_system_libraries()
    check_solves()
    check_licences()
print("The package and the command solve, and the licences are there.")
