"""The entry point of the `szvd` process."""

import gc
import signal
import sys


def run() -> None:
    """Run the command.

    Garbage is seldom collected, as that only costs time while importing and exiting.
    """
    try:
        gc.set_threshold(100_000)
        # An exit, unlike the signal's own death, stops the workers and clears half-written files.
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
        from .cli import main

        main(prog_name="szvd")
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
