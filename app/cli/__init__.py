"""The command line. A command parses, calls one function of the API, and prints.

Nothing heavy is imported until a command runs, so that `--help` is quick.
"""

import contextlib
import gc
import io
import os
import signal
import sys
from typing import Annotated, NoReturn

import typer
from typer._click.exceptions import ClickException, NoArgsIsHelpError
from typer.main import get_command

from osnowa.cli import adjusting, analysing, archive, files, jobs, operations, readjusting, serving
from osnowa.cli.output import complain, say
from osnowa.cli.streams import OutputError, prepare_streams
from osnowa.core.errors import InputError, OsnowaError
from osnowa.core.passwords import redact, remember_passwords
from osnowa.core.tracebacks import guard_tracebacks
from osnowa.core.version import VERSION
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
for group in (adjusting, files, archive, readjusting, jobs, serving, operations):
    app.add_typer(group.app)
app.add_typer(analysing.app, name="analyse")
app.add_typer(serving.token_app, name="token")


def _print_version(is_asked: bool) -> None:
    if is_asked:
        say(VERSION)
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the program's version.")
    ] = False,
) -> None:
    pass


def main() -> NoReturn:
    """Run one command as the whole process."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # starting idle BLAS threads costs more than small jobs do
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a plain kill tidies up as Ctrl-C does
    messages = prepare_streams()
    guard_tracebacks()
    status = run(sys.argv[1:])
    try:
        sys.stdout.flush()
    except OutputError as error:
        complain(str(error))
        status = status or FAILED
    sys.stderr.flush()
    if messages.failure:
        _report_lost_messages(messages.failure)
        status = status or FAILED
    gc.freeze()  # or Python would search all those objects once more as it ends, which takes as long again
    sys.exit(status)


def _report_lost_messages(cause: str) -> None:
    """Only stdout is left to say it. A program that reads JSON there must make do with the status."""
    if "--json" not in sys.argv:
        with contextlib.suppress(OutputError):
            say(f"error: messages could not be written in full to stderr: {cause}")
            sys.stdout.flush()


def run(arguments: list[str]) -> int:
    """Run one command, and return its exit status: 0 done, 1 the job failed, 2 bad input or usage."""
    for argument in arguments:
        remember_passwords(argument)
    try:
        command = get_command(app)  # calling the app itself would put Typer's own hook on tracebacks
        return int(command(arguments, prog_name="osnowa", standalone_mode=False) or DONE)
    except ClickException as error:
        _show_misuse(error)
        return error.exit_code
    except typer.Abort:
        complain("aborted")
        return FAILED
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


def _show_misuse(error: ClickException) -> None:
    """Typer's message repeats the argument that it did not expect, which may be a URL or hold control codes."""
    shown = io.StringIO()
    error.show(shown)
    text = shown.getvalue().rstrip("\n")
    is_only_help = isinstance(error, NoArgsIsHelpError)
    say(text if is_only_help else redact(text), stream=sys.stderr)


def _comes_from_database(error: Exception) -> bool:
    from osnowa.models.storage.database import FAILURES

    return isinstance(error, FAILURES)
