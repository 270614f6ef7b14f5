"""Starts the ibpuot command. It is outside the package, whose import would first load SciPy."""

import os
import sys


def main() -> None:
    """Replaces this process, so that signals, streams and the exit code are the command's own."""
    program = os.path.join(os.path.dirname(__file__), "ibpuot", "ibpuot-command")
    if not os.path.exists(program):
        print(
            "ibpuot: this package was built without the command, which needs jansson and zlib; "
            "on Debian and Ubuntu, run `apt install libjansson-dev zlib1g-dev libpng-dev` "
            "and build it again",
            file=sys.stderr,
        )
        sys.exit(2)
    os.execv(program, ["ibpuot", *sys.argv[1:]])
