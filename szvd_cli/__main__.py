"""The entry point of the `szvd` process."""

import gc
import signal
import sys
from types import FrameType


class Terminated(KeyboardInterrupt):
    """A signal to end the process. As for Ctrl-C, workers and scratch files are cleared."""

    def __init__(self, number: int) -> None:
        name = signal.Signals(number).name
        super().__init__(f"Stopped by {name}. If a time limit sent it, allow more time.")
        self.status = 128 + number


def _terminate(number: int, frame: FrameType | None) -> None:
    signal.signal(number, signal.SIG_IGN)  # a second one must not cut the clearing up short
    raise Terminated(number)


def run() -> None:
    """Run the command.

    Garbage is seldom collected, as that only costs time while importing and exiting.
    """
    try:
        gc.set_threshold(100_000)
        # This reaches joblib's helper process, which would list the locks of a killed worker.
        sys.warnoptions.append("ignore:resource_tracker")
        for name in ("SIGTERM", "SIGHUP"):
            number = getattr(signal, name, None)
            if number and signal.getsignal(number) is signal.SIG_DFL:
                signal.signal(number, _terminate)
        from .cli import main

        main(prog_name="szvd")
    except KeyboardInterrupt as error:
        if sys.stderr:
            print(f"Error: {str(error) or 'Interrupted.'}", file=sys.stderr)
        sys.exit(getattr(error, "status", 130))
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
