"""Where the `ventwatch` command and `python -m ventwatch` begin."""

import signal
import sys


def main() -> None:
    # SIGHUP would end a service whose commands are still loading. It has yet to read its plant file, so none is lost.
    if sys.argv[1:2] in (["run"], ["setup"]):
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    from ventwatch.cli.main import main as run_command

    run_command()


if __name__ == "__main__":
    main()
