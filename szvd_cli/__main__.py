import gc
import sys


def run() -> None:
    """The process behind `szvd`. Collecting garbage while importing and exiting only costs time."""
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
