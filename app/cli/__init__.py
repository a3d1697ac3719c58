"""The command line. A command parses, calls one function of the API, and prints.

Nothing heavy is imported until a command runs, so that `--help` is quick.
"""

import gc
import os
import signal
import sys
from typing import NoReturn

import typer

from osnowa.cli import adjusting, analysing, archive, files, jobs
from osnowa.cli.output import complain
from osnowa.cli.streams import OutputError, prepare_streams
from osnowa.core.errors import InputError, OsnowaError
from osnowa.jobs.queue.settings import describe_error

# Exit statuses.
DONE = 0
FAILED = 1
BAD_INPUT = 2

# Importing makes some hundred thousand objects and no garbage. Python's default, a look at every 700, adds a fifth to
# the time of a small command (docs/performance.md).
OBJECTS_BETWEEN_COLLECTIONS = 500_000

app = typer.Typer(
    help="Adjust and keep geodetic control networks.\n\n"
    "OSNOWA_DATABASE_URL names the database (default: osnowa.db here). "
    "With OSNOWA_BROKER_URL, Celery workers run the jobs; without it, this process does.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for group in (adjusting, files, archive, jobs):
    app.add_typer(group.app)
app.add_typer(analysing.app, name="analyse")


def main() -> NoReturn:
    """Run one command as the whole process."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # starting idle BLAS threads costs more than small jobs do
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a plain kill tidies up as Ctrl-C does
    prepare_streams()
    status = run(sys.argv[1:])
    try:
        sys.stdout.flush()
    except OutputError as error:
        complain(str(error))
        status = status or FAILED
    gc.freeze()  # or Python would search all those objects once more as it ends, which takes as long again
    sys.exit(status)


def run(arguments: list[str]) -> int:
    """Run one command, and return its exit status: 0 done, 1 the job failed, 2 bad input or usage."""
    try:
        _require_text(arguments)
        app(arguments, prog_name="osnowa")
    except SystemExit as ended:
        return int(ended.code or DONE)
    except InputError as error:
        complain(str(error))
        return BAD_INPUT
    except OsnowaError as error:
        complain(str(error))
        return FAILED
    except MemoryError:
        complain("out of memory; use a larger machine, or split the network")
        return FAILED
    except Exception as error:
        if not _comes_from_database(error):
            raise
        complain(f"the database cannot be used: {describe_error(error)}; check OSNOWA_DATABASE_URL and the server")
        return FAILED
    return DONE


def _require_text(arguments: list[str]) -> None:
    """Python passes on bytes that it cannot decode as lone surrogates, which no database would store."""
    try:
        for argument in arguments:
            argument.encode()
    except UnicodeEncodeError:
        raise InputError("an argument is not valid text in this terminal's encoding; rename the file") from None


def _comes_from_database(error: Exception) -> bool:
    from osnowa.models.storage.database import FAILURES

    return isinstance(error, FAILURES)
