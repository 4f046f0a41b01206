"""This module starts the `szvd` process."""

import gc
import sys


def run() -> None:
    """Run the command.

    Garbage is seldom collected, as that only costs time while importing and exiting.
    """
    try:
        gc.set_threshold(100_000)
        from .cli import main

        main(prog_name="szvd")
    except KeyboardInterrupt:
        if sys.stderr:
            print("Error: Interrupted.", file=sys.stderr)
        sys.exit(130)
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
