"""What Python prints of an error that nobody catches."""

import sys
import threading
import traceback
from types import TracebackType

from osnowa.core.passwords import redact
from osnowa.core.text import printable


def guard_tracebacks() -> None:
    """Print them without passwords and control codes. It is for Osnowa's own processes, not for its callers'."""
    sys.excepthook = _print_traceback
    threading.excepthook = _print_for_thread


def _print_traceback(kind: type[BaseException], error: BaseException | None, frames: TracebackType | None) -> None:
    text = "".join(traceback.format_exception(kind, error, frames))
    sys.stderr.write(printable(redact(text)))


def _print_for_thread(failure: threading.ExceptHookArgs) -> None:
    if failure.exc_type is not SystemExit:
        _print_traceback(failure.exc_type, failure.exc_value, failure.exc_traceback)
