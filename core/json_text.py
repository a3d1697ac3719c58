"""Documents as JSON, whatever text they hold."""

from collections.abc import Mapping

import orjson

from osnowa.core.text import encodable


def json_of(document: object) -> bytes:
    """In UTF-8. Lone surrogates are spelled out, as many parsers refuse them even as escapes."""
    try:
        return orjson.dumps(document, option=orjson.OPT_SERIALIZE_NUMPY)
    except orjson.JSONEncodeError:  # so rare that no document is searched beforehand
        return orjson.dumps(_spelled_out(document), option=orjson.OPT_SERIALIZE_NUMPY)


def _spelled_out(value: object) -> object:
    if isinstance(value, str):
        return "\0".join(map(encodable, value.split("\0")))  # JSON has an escape for NUL
    if isinstance(value, Mapping):
        return {_spelled_out(key): _spelled_out(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_spelled_out, value))
    return value
