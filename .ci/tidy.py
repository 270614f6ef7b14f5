"""Runs clang-tidy on files: tidy.py BUILD_FOLDER FILE...

A kernel is checked once for each instruction set and precision. Each check has a process of its
own, since clang-tidy 14 carries state from one to the next and then reports faults that are none.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

Command = dict[str, str]


def commands_for(file: Path, database: list[Command]) -> list[Command]:
    by_header = {
        "".join(re.findall(r"SIMD_HEADER=\S+", entry["command"])): entry
        for entry in reversed(database)
        if Path(entry["directory"], entry["file"]).resolve() == file.resolve()
    }
    # The build leaves out the examples and the probes of CI.
    plain = {
        "directory": str(Path.cwd()),
        "file": str(file),
        "command": f"clang -std=c11 -fopenmp -Iinclude -c {file}",
    }
    return list(by_header.values()) or [plain]


def is_clean(command: Command) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "compile_commands.json").write_text(json.dumps([command]))
        file = Path(command["directory"], command["file"]).resolve()
        done = subprocess.run(
            ["clang-tidy", "--quiet", "-p", folder, file],
            capture_output=True,
            text=True,
            check=False,
        )
    if done.returncode != 0:
        print(done.stdout + done.stderr, flush=True)
    return done.returncode == 0


def main() -> int:
    database = json.loads(Path(sys.argv[1], "compile_commands.json").read_text())
    commands = [each for file in sys.argv[2:] for each in commands_for(Path(file), database)]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        outcomes = list(pool.map(is_clean, commands))
    print(f"{sum(outcomes)} of {len(outcomes)} checks are clean")
    return 0 if outcomes and all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
