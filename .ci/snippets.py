"""Runs the fenced blocks of Markdown pages: snippets.py PAGE...

A `c` block is a whole program, built against the ibpuot that pkg-config finds. A `python` block is
a whole script. An `sh` block must succeed in every command. Blocks with other tags are not run.
The blocks of a page run in order, in one scratch folder that starts with a copy of examples/.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
FENCED = re.compile(r"^ *(`{3,})(\w*)[^\n]*\n(.*?)^ *\1 *$", re.MULTILINE | re.DOTALL)

# For each tag, the shell command that runs a block saved as snippet.TAG.
RUNNERS = {
    "c": "cc -std=c11 -Wall -Wextra -Werror snippet.c $(pkg-config --cflags --libs ibpuot) -lm"
    " -o snippet && ./snippet",
    "python": f"{shlex.quote(sys.executable)} snippet.python",
    "sh": "bash -e -o pipefail snippet.sh",
}
SECONDS_ALLOWED = 180


class Snippet(NamedTuple):
    line: int
    tag: str
    code: str


def snippets_of(text: str) -> Iterator[Snippet]:
    for block in FENCED.finditer(text):
        if block[2] in RUNNERS:
            line = text.count("\n", 0, block.start()) + 1
            yield Snippet(line, block[2], textwrap.dedent(block[3]))


def run(snippet: Snippet, folder: Path) -> subprocess.CompletedProcess[str]:
    (folder / f"snippet.{snippet.tag}").write_text(snippet.code)
    # A home of its own, so that a snippet neither reads nor replaces the user's profile.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("XDG_")}
    return subprocess.run(
        ["timeout", "--verbose", str(SECONDS_ALLOWED), "sh", "-c", RUNNERS[snippet.tag]],
        cwd=folder,
        env=environment | {"HOME": str(folder)},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=False,
    )


def check_page(page: Path) -> Iterator[bool]:
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(EXAMPLES, Path(scratch, "examples"))
        for snippet in snippets_of(page.read_text()):
            done = run(snippet, Path(scratch))
            verdict = "ok" if done.returncode == 0 else f"exit {done.returncode}\n{done.stdout}"
            print(f"{page}:{snippet.line}: {snippet.tag}: {verdict}", flush=True)
            yield done.returncode == 0


def main() -> int:
    outcomes = [outcome for page in sys.argv[1:] for outcome in check_page(Path(page))]
    print(f"{sum(outcomes)} of {len(outcomes)} snippets work")
    return 0 if outcomes and all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
