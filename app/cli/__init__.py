"""The command line. A command parses, calls one function of the API, and prints.

Nothing heavy is imported until a command runs, so that `--help` is quick.
"""

import gc
import os
import signal
import sys

import typer

from osnowa.cli import adjusting, analysing, archive, files, jobs
from osnowa.cli.output import complain
from osnowa.geodesy.errors import InputError, OsnowaError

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


def main() -> None:
    """Exit status: 0 done, 1 the job failed, 2 bad input or usage."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # starting idle BLAS threads costs more than small jobs do
    gc.set_threshold(200_000, 20, 20)  # importing makes many objects and no garbage
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a plain kill tidies up as Ctrl-C does
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", lambda **_: None)(errors="replace")
    try:
        if any(argument.encode(errors="ignore").decode() != argument for argument in sys.argv[1:]):
            raise InputError("an argument is not valid text in this terminal's encoding; rename the file")
        app(prog_name="osnowa")
    except OsnowaError as error:
        complain(str(error))
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        complain("out of memory; use a larger machine, or split the network")
        sys.exit(1)
    except Exception as error:
        from osnowa.jobs.settings import describe_error
        from osnowa.models.database import FAILURES

        if not isinstance(error, FAILURES):
            raise
        complain(f"the database cannot be used: {describe_error(error)}; check OSNOWA_DATABASE_URL and the server")
        sys.exit(1)
    finally:
        gc.freeze()  # the interpreter need not search a million objects for cycles on its way out
