"""The `flashlab` command."""

import os
import shutil
import signal
import sys
import sysconfig

from . import _core


def main() -> int:
    """Runs the command that the process's arguments name, and returns its exit status."""
    # Python's own handler would only be heard once the command has ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    program, *arguments = sys.argv
    # A script for Slurm calls the program again, and this file cannot be called.
    if program == __file__:
        program = shutil.which("flashlab", path=sysconfig.get_path("scripts")) or program
    return _core.main([os.path.abspath(program), *arguments])


if __name__ == "__main__":
    sys.exit(main())
