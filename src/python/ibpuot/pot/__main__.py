"""Runs a script with our solver under POT.

python -m ibpuot.pot SCRIPT [ARGUMENTS...]
python -m ibpuot.pot -m MODULE [ARGUMENTS...]
"""

import os
import runpy
import sys

from . import accelerate


def main() -> None:
    """The script sees the arguments and the path that `python` alone would give it."""
    is_module = sys.argv[1:2] == ["-m"]
    arguments = sys.argv[1 + is_module :]
    if not arguments or arguments[0].startswith("-"):
        sys.exit(__doc__)
    try:
        accelerate()
    except (ImportError, RuntimeError) as error:
        sys.exit(f"ibpuot.pot: {error}")
    sys.argv = arguments
    if is_module:
        runpy.run_module(arguments[0], run_name="__main__", alter_sys=True)
        return
    if not getattr(sys.flags, "safe_path", False):
        sys.path[0] = os.path.dirname(os.path.realpath(arguments[0]))
    runpy.run_path(arguments[0], run_name="__main__")


if __name__ == "__main__":
    main()
