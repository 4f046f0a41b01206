"""Results go to standard output; notices, errors and progress go to standard error."""

import sys
from collections.abc import Iterable, Iterator
from time import monotonic
from typing import Any

from .text import inert

_PATIENCE = 0.5  # seconds of work before a progress bar is worth showing


def write(text: str) -> None:
    sys.stdout.write(text)
    sys.stdout.flush()


def complain(message: str) -> None:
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
