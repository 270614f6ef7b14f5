import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest


class Command:
    """Runs ibpuot in the current folder."""

    def __init__(self, program):
        self.program = program

    def __call__(self, line, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
        return subprocess.run([self.program, *line.split()], check=False, timeout=120, **options)

    def solve(self, flags, code=0, **options):
        done = self(f"solve --json {flags}", **options)
        assert done.returncode == code, done.stderr
        return json.loads(done.stdout, parse_constant=pytest.fail) | {"stderr": done.stderr}

    def refusal(self, flags, code=2, **options):
        done = self(f"solve {flags}", **options)
        assert done.returncode == code and not done.stdout, done.stderr
        return done.stderr

    @staticmethod
    def save(**inputs):
        """Writes text and bytes as NAME.csv and arrays as NAME.npy. Returns their flags."""
        flags = ""
        for name, content in inputs.items():
            if isinstance(content, str | bytes):
                path = Path(f"{name}.csv")
                path.write_bytes(content.encode() if isinstance(content, str) else content)
            else:
                np.save(path := Path(f"{name}.npy"), content)
            flags += f" --{name.replace('_', '-')} {path}"
        return flags + " "


@pytest.fixture
def ibpuot(tmp_path, monkeypatch):
    program = Path(os.environ["IBPUOT"]).resolve()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.setenv("XDG_CONFIG_DIRS", str(tmp_path / "system"))
    return Command(program)
