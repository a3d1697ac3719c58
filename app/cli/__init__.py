"""The command line. A command parses, calls one function of the API, and prints.

Nothing heavy is imported until a command runs, so that `--help` is quick.
"""

import contextlib
import gc
import os
import signal
import sys
from typing import NoReturn

import typer

from osnowa.cli import adjusting, analysing, archive, files, jobs
from osnowa.cli.output import complain
from osnowa.core.errors import InputError, OsnowaError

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
    gc.set_threshold(500_000, 5, 5)  # importing and reading make many objects and no garbage
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a plain kill tidies up as Ctrl-C does
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", lambda **_: None)(errors="replace")
    status = run(sys.argv[1:])
    with contextlib.suppress(OSError):
        sys.stdout.flush()
        sys.stderr.flush()
    os._exit(status)  # files and databases are closed by now, and freeing every object takes a tenth of a second


def run(arguments: list[str]) -> int:
    """The exit status: 0 done, 1 the job failed, 2 bad input or usage."""
    try:
        if any(argument.encode(errors="ignore").decode() != argument for argument in arguments):
            raise InputError("an argument is not valid text in this terminal's encoding; rename the file")
        app(arguments, prog_name="osnowa")
    except SystemExit as ended:
        return int(ended.code or 0)
    except OsnowaError as error:
        complain(str(error))
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        complain("out of memory; use a larger machine, or split the network")
        return 1
    except Exception as error:
        from osnowa.jobs.queue.settings import describe_error
        from osnowa.models.storage.database import FAILURES

        if not isinstance(error, FAILURES):
            raise
        complain(f"the database cannot be used: {describe_error(error)}; check OSNOWA_DATABASE_URL and the server")
        return 1
    return 0
