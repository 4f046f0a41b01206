"""Results go to standard output; notices, errors and progress go to standard error."""

import errno
import io
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from time import monotonic
from typing import Any

from .text import inert

_PATIENCE = 0.5  # seconds of work before a progress bar is worth showing


def set_up_streams() -> None:
    """Files and pipes get UTF-8 on every platform. A stream that is closed takes everything."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            encoding = None if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def is_a_closed_pipe(error: OSError) -> bool:
    """Windows reports one as an invalid argument, of no file."""
    return isinstance(error, BrokenPipeError) or (
        error.errno == errno.EINVAL and not error.filename
    )


def abandon_output() -> None:
    """Keep Python from failing again when it flushes standard output on its way out."""
    with suppress(OSError, ValueError):
        target = sys.stdout.fileno()
        os.dup2(os.open(os.devnull, os.O_WRONLY), target)


def write(text: str) -> None:
    sys.stdout.write(text)
    sys.stdout.flush()


def complain(message: str) -> None:
    with suppress(OSError):
        print(f"Error: {inert(message)}", file=sys.stderr)


class Talk:
    """Says each notice once, or with `quiet`, not at all."""

    def __init__(self, quiet: bool) -> None:
        self.quiet = quiet
        self._said: set[str] = set()

    def __call__(self, *notices: str) -> None:
        for notice in notices:
            if not self.quiet and notice not in self._said:
                self._said.add(notice)
                print(inert(notice), file=sys.stderr, flush=True)

    def progress(self, results: Iterable[Any], total: int, what: str) -> Iterator[Any]:
        """Pass results on, with a bar if they are slow and someone is watching."""
        results = iter(results)
        started = monotonic()
        watched = not self.quiet and sys.stderr.isatty()
        for done, result in enumerate(results, 1):
            yield result
            if watched and done < total and monotonic() - started > _PATIENCE:
                from rich.console import Console
                from rich.progress import Progress

                with Progress(console=Console(stderr=True), transient=True) as bar:
                    task = bar.add_task(what, total=total, completed=done)
                    for later in results:
                        bar.advance(task)
                        yield later
