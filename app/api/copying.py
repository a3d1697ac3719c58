"""Copying a project's database into an empty one."""

from sqlalchemy import exc

from osnowa.core.errors import InputError, OsnowaError
from osnowa.core.passwords import redact
from osnowa.core.progress import Watcher
from osnowa.formats.documents.operations import CopyDocument
from osnowa.jobs.queue.housekeeping import release_all
from osnowa.jobs.queue.settings import describe_error
from osnowa.models.copying.target import filling
from osnowa.models.copying.transfer import MismatchError, SourceError, Transfer
from osnowa.models.storage.database import FAILURES, Database
from osnowa.models.storage.failures import UnusableDatabaseError


def copy_database(source: Database, url: str, watcher: Watcher) -> CopyDocument:
    if not url:  # which elsewhere stands for the environment's
        raise InputError("give the URL of the target, like sqlite:///copy.db or postgresql://user@host/name")
    transfer = Transfer(source, watcher)
    try:
        with filling(url, watcher) as target:
            transfer.run(target)
            requeued = release_all(target, "the database was copied while it ran")
            watcher.stage("committing")
    except SourceError as error:
        raise _failure(f"the source cannot be read: {_cause_of(error.__cause__ or error)}") from None
    except MismatchError as error:
        raise _failure(str(error)) from None
    except (exc.IntegrityError, exc.DataError) as error:
        raise _failure(f"the target refuses a row ({describe_error(error)}); run 'osnowa verify --all'") from None
    except (UnusableDatabaseError, *FAILURES) as error:
        cause = _cause_of(error).replace("OSNOWA_DATABASE_URL", "the target's URL")
        raise _failure(f"the target cannot be used: {cause}") from None

    tallies = transfer.tallies
    return {
        "target": redact(url),
        "rows": sum(tally.rows for tally in tallies.values()),
        "tables": [{"table": name, "rows": each.rows, "checksum": each.checksum} for name, each in tallies.items()],
        "requeued_jobs": requeued,
        "left_out": transfer.left_out,
    }


def _cause_of(error: BaseException) -> str:
    return f"{error.cause}; {error.remedy}" if isinstance(error, UnusableDatabaseError) else describe_error(error)


def _failure(cause: str) -> OsnowaError:
    return OsnowaError(redact(f"nothing was copied, as {cause}"))
