"""Setting up the process's standard streams, so that output which cannot be written is an error like any other."""

import io
import sys
from typing import TYPE_CHECKING

from osnowa.core.errors import OsnowaError

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


class OutputError(OsnowaError):
    """Standard output leads to a full disk, or to a pipe that its reader has closed."""


def prepare_streams() -> None:
    """Print a letter that the encoding lacks as a question mark, and check output to a file or pipe."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout = _checked(sys.stdout)


def _checked(stream: io.TextIOWrapper) -> io.TextIOWrapper:
    file = _CheckedFile(stream.fileno(), "w", closefd=False)
    return io.TextIOWrapper(
        io.BufferedWriter(file),
        encoding=stream.encoding,
        errors=stream.errors,
        line_buffering=stream.line_buffering or stream.write_through,
    )


class _CheckedFile(io.FileIO):
    """Raises OutputError for the first write that fails.

    A bare OSError would not tell which file it came from, and Typer ends silently on that of a closed pipe.
    """

    _has_failed = False

    def write(self, data: "ReadableBuffer", /) -> int:
        if self._has_failed:
            return memoryview(data).nbytes  # the buffer is offered again at exit, and its loss has been reported
        try:
            return super().write(data)
        except OSError as error:
            self._has_failed = True
            raise OutputError(f"the output could not be written in full: {error.strerror}") from None
