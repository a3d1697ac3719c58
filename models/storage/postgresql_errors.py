"""PostgreSQL's errors that will not pass by themselves, each with its remedy.

The codes are those of "PostgreSQL Error Codes", an appendix of its manual.
"""

import re

import psycopg
from psycopg import errors

from osnowa.core.errors import InputError, OsnowaError
from osnowa.models.storage.failures import NoRoomError, NotAllowedError, UnusableDatabaseError

# The beginnings of the codes of what may pass.
_PASSING = (
    "08",  # the connection
    "25P03",  # idle in a transaction for too long
    "25P04",  # a transaction's timeout
    "40",  # a deadlock, or a conflict with a standby's recovery
    "53000",  # out of some resource,
    "53200",  # of memory,
    "53300",  # or of connections
    "55006",  # an object is in use
    "55P03",  # a lock is not to be had
    "57",  # cancelled, or the server stops or starts
    "58",  # the server's operating system
)

# libpq gives no code for a failure to connect, so the words must serve. In another language, it counts as an outage.
_CHECK_LOGIN = "check the user and password in OSNOWA_DATABASE_URL"
_REFUSED_CONNECTIONS = {
    r'(password|SASL|Peer|Ident|LDAP|PAM|certificate) authentication failed( for user ".*")?': _CHECK_LOGIN,
    r'no password supplied|no such user|role ".*" (does not exist|is not permitted to log in)': _CHECK_LOGIN,
    r'database ".*" does not exist|no such database.*': "create it with createdb, or check OSNOWA_DATABASE_URL",
    r'permission denied for database ".*"': "grant this user CONNECT on it",
    r"(no pg_hba.conf entry|pg_hba.conf rejects connection) for .*": "let this machine and user in, in pg_hba.conf",
    r"unsupported startup parameter.*": "a pooler refuses it, so take it out of OSNOWA_DATABASE_URL or PGOPTIONS",
    r"conversion between \w+ and \w+ is not supported": "use a database with the encoding UTF8",
    r"server does not support SSL|certificate verify failed|does not match host name|root certificate file .* exist": (
        "check sslmode and sslrootcert in OSNOWA_DATABASE_URL"
    ),
    r"invalid (sslmode|channel_binding|gssencmode|target_session_attrs) value": "correct OSNOWA_DATABASE_URL",
}

_NO_ROOM = re.compile("No space left|quota exceeded|File too large")  # only the first has a code of its own
_BYTE = re.compile(r"\b0x([0-9a-f]{2})\b")

_READ_ONLY_REMEDY = "to store anything, connect to the primary server, as a user without default_transaction_read_only"
_SEARCH_PATH_REMEDY = "set this user's search_path to Osnowa's schema, and grant USAGE on it"


def explain(error: psycopg.Error) -> OsnowaError | None:
    """None for an outage, and for a fault of this program."""
    if error.sqlstate is None:
        return _without_code(error)
    said = error.diag.message_primary or type(error).__name__
    if isinstance(error, errors.DiskFull) or (error.sqlstate.startswith(("58", "XX")) and _NO_ROOM.search(said)):
        return NoRoomError(f"the server's disk is full, or its quota ({said})", "free some space there, and try again")
    if error.sqlstate.startswith(_PASSING):
        return None
    return _of_data(error, said) or _of_server(error, said)


def _of_data(error: psycopg.Error, said: str) -> InputError | None:
    if isinstance(error, errors.UntranslatableCharacter):
        return InputError(
            f"the database's encoding cannot hold {_character_in(said)} ({said}); "
            "change that name or text, or use a database with the encoding UTF8"
        )
    if isinstance(error, errors.CharacterNotInRepertoire):
        return InputError(f"a name or text is not valid in the database's encoding ({said}); correct it")
    if isinstance(error, errors.ProgramLimitExceeded):
        return InputError(f"a name or text is too long for PostgreSQL ({said}); shorten it")
    return None


def _of_server(error: psycopg.Error, said: str) -> UnusableDatabaseError | None:
    if isinstance(error, errors.InsufficientPrivilege):
        return NotAllowedError(said, "ask the database's owner for the rights that the manual lists for this work")
    if isinstance(error, errors.ReadOnlySqlTransaction):
        return NotAllowedError(f"it is read-only ({said})", _READ_ONLY_REMEDY)
    if isinstance(error, errors.InvalidSchemaName | errors.UndefinedTable):
        return UnusableDatabaseError(said, _SEARCH_PATH_REMEDY)
    if isinstance(error, errors.DataCorrupted | errors.IndexCorrupted):
        return UnusableDatabaseError(f"it is damaged ({said})", "restore a back-up")
    if isinstance(error, psycopg.OperationalError | psycopg.InternalError | psycopg.NotSupportedError):
        return UnusableDatabaseError(said, error.diag.message_hint or "see the server's log")
    return None


def _without_code(error: psycopg.Error) -> OsnowaError | None:
    """Only the words that were looked for are repeated, since the rest may quote the URL."""
    if not isinstance(error, psycopg.OperationalError):
        return None
    # One refusal settles it, though the host's other addresses may not answer at all.
    for pattern, remedy in _REFUSED_CONNECTIONS.items():
        if found := re.search(pattern, str(error)):
            return UnusableDatabaseError(found[0], remedy)
    return None


def _character_in(said: str) -> str:
    """The server gives it as its bytes in UTF-8."""
    character = bytes.fromhex("".join(_BYTE.findall(said))).decode(errors="ignore")
    return f"the character {character}" if character else "a character"
