"""The `hotx` command."""

import signal
import sys

from hotx import _hotx


def main() -> None:
    """Runs the command, and exits with its status."""
    # Python's own Ctrl-C handler would wait for the command to end.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_hotx.command(sys.argv))


if __name__ == "__main__":
    main()
