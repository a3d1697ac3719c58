"""Columns that take any text of Python's, alike on both databases.

PostgreSQL's text cannot hold NUL, and neither driver can send the lone surrogates that stand for the bytes of a file
name in another encoding. Changing them would change a checksum. So the rare text that has any is stored as a mark and
its JSON string, which is ASCII; all other text is stored as it is.
"""

import json

import sqlalchemy
from sqlalchemy import Dialect, TypeDecorator

from osnowa.core.text import is_encodable

_MARK = "\x10json:"  # it starts with ASCII's own "data link escape", which nobody types


def stored_form(text: str | None) -> str | None:
    if text is None or (is_encodable(text) and not text.startswith(_MARK)):
        return text
    return _MARK + json.dumps(text)


def text_of(stored: str | None) -> str | None:
    """The inverse of `stored_form`. What earlier releases stored is itself."""
    if stored is None or not stored.startswith(f'{_MARK}"'):
        return stored
    try:
        return json.loads(stored.removeprefix(_MARK))
    except ValueError:
        return stored


class Text(TypeDecorator[str]):
    """Osnowa's own words, and names that were checked to be printable. Any text may be looked for among them."""

    impl = sqlalchemy.Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return stored_form(value)


class FreeText(Text):
    """Whatever a user or a file gave, and the messages that quote it."""

    cache_ok = True

    def process_result_value(self, value: str | None, dialect: Dialect) -> str | None:
        return text_of(value)
