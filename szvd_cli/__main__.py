import gc


def run() -> None:
    """The process behind `szvd`. Collecting garbage while importing and exiting only costs time."""
    gc.set_threshold(100_000)
    from .cli import main

    try:
        main(prog_name="szvd")
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
