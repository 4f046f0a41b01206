"""The standard streams: results on output, and notices, errors and progress on error."""

import errno
import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TextIO

from ..messages import Notice
from .escaping import escape_controls

_MOST_REMEMBERED = 10_000  # notices, so that the memory of a live run stays flat


def set_up_streams() -> None:
    """Give files and pipes UTF-8 on every platform, and replace a closed stream."""
    for number, name in enumerate(("stdout", "stderr"), start=1):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, _to_nowhere(number))
        elif isinstance(stream, io.TextIOWrapper):
            encoding = None if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def is_a_closed_pipe(error: OSError) -> bool:
    """Tell whether an error is of a closed pipe, which on Windows is EINVAL with no file."""
    return isinstance(error, BrokenPipeError) or (
        error.errno == errno.EINVAL and not error.filename
    )


def _to_nowhere(number: int) -> TextIO:
    """Open a closed stream under its own number, as joblib's workers die without it."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), number)
    os.set_inheritable(number, True)
    return open(number, "w", encoding="utf-8", closefd=False)


def abandon(stream: TextIO) -> None:
    """Send a failed stream to nowhere, so that Python does not fail again on its way out."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


class OutputClosed(Exception):
    """The end of standard output, whose reader has enough. Files are written before output."""


def write(text: str) -> None:
    """Write to standard output at once."""
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except OSError as error:
        abandon(sys.stdout)
        if is_a_closed_pipe(error):
            raise OutputClosed from error
        raise


def _say(line: str) -> None:
    """Write a line to standard error. If that is closed or full, the work goes on without it."""
    try:
        print(escape_controls(line), file=sys.stderr, flush=True)
    except OSError:
        abandon(sys.stderr)


def print_error(message: str) -> None:
    """Print an error on standard error, if that is open."""
    _say(f"Error: {message}")


class Reporter:
    """A printer of each notice once and of progress, or with `quiet`, of neither."""

    def __init__(self, quiet: bool) -> None:
        self.quiet = quiet
        self._said: set[str] = set()
        self._bars: Any = None

    def __call__(self, *notices: str | Notice) -> None:
        for notice in map(str, notices):
            if not self.quiet and notice not in self._said:
                if len(self._said) > _MOST_REMEMBERED:
                    self._said.clear()
                self._said.add(notice)
                _say(notice)

    @contextmanager
    def working(self, what: str, total: int | None = None) -> Iterator[Callable[[], None]]:
        """Show a bar if someone is watching. Yields a call to advance it."""
        if self.quiet or not (self._bars or sys.stderr.isatty()):
            yield lambda: None
            return
        with ExitStack() as stack:
            bars = self._bars or stack.enter_context(self._showing_bars())
            task = bars.add_task(what, total=total)
            stack.callback(bars.remove_task, task)
            yield lambda: bars.advance(task)

    @contextmanager
    def _showing_bars(self) -> Iterator[Any]:
        from rich.console import Console
        from rich.progress import Progress

        self._bars = Progress(
            console=Console(file=sys.stderr), transient=True, redirect_stdout=False
        )
        try:
            with self._bars:
                yield self._bars
        finally:
            self._bars = None

    def progress(self, results: Iterable[Any], total: int, what: str) -> Iterator[Any]:
        """Pass results on, and count them on a bar."""
        with self.working(what, total) as advance:
            for result in results:
                advance()
                yield result
