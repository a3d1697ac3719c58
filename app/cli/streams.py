"""Setting up the process's standard streams, so that output which cannot be written is an error like any other."""

import io
import os
import select
import sys
from typing import TYPE_CHECKING, TextIO

from osnowa.core.errors import OsnowaError

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_STDIN, _STDOUT, _STDERR = range(3)


class OutputError(OsnowaError):
    """Standard output is closed, or leads to a full disk, or to a pipe that its reader has closed."""


class CheckedFile(io.FileIO):
    """Notes the first write that fails, and drops what follows: a buffer is offered again at exit."""

    failure: str | None = None

    def __init__(self, descriptor: int) -> None:
        super().__init__(descriptor, "w", closefd=False)

    def write(self, data: "ReadableBuffer", /) -> int:
        if self.failure is None:
            try:
                return self._write_patiently(data)
            except OSError as error:
                self.failure = error.strerror
                self._on_failure()
        return memoryview(data).nbytes

    def _write_patiently(self, data: "ReadableBuffer") -> int:
        """Some programs hand their children a pipe that does not block, and gives None while it is full."""
        while True:
            written: int | None = super().write(data)
            if written is not None:
                return written
            select.select([], [self], [])

    def _on_failure(self) -> None:
        """The work goes on: a job is not given up for a line of progress."""


class _OutputFile(CheckedFile):
    def _on_failure(self) -> None:
        """A bare OSError would not tell which file it came from, and Typer ends silently on that of a closed pipe."""
        raise OutputError(f"the output could not be written in full: {self.failure}") from None


def prepare_streams() -> CheckedFile:
    """Print a letter that the encoding lacks as a question mark, and check what goes to a file or pipe.

    Returns the file under stderr, whose failure is to be asked for at the end.
    """
    _occupy_closed_descriptors()
    messages = CheckedFile(_STDERR)
    sys.stdout = _checked(sys.stdout, _OutputFile(_STDOUT))
    sys.stderr = _checked(sys.stderr, messages)
    return messages


def _occupy_closed_descriptors() -> None:
    """Or the next file or socket would get the number, and messages would be written into it."""
    for descriptor in (_STDIN, _STDOUT, _STDERR):
        try:
            os.fstat(descriptor)
        except OSError:
            os.open(os.devnull, os.O_RDONLY)  # it gets the lowest free number, and writing to it still fails
            os.set_inheritable(descriptor, True)


def _checked(stream: TextIO | None, file: CheckedFile) -> TextIO:
    """Python gives None for a stream that is closed. A terminal keeps its own, which on Windows is no plain file."""
    if stream is None:
        return io.TextIOWrapper(io.BufferedWriter(file), encoding="utf-8", errors="replace", line_buffering=True)
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    if stream.isatty():
        stream.reconfigure(errors="replace")
        return stream
    by_lines = stream.line_buffering or stream.write_through
    return io.TextIOWrapper(io.BufferedWriter(file), stream.encoding, errors="replace", line_buffering=by_lines)
