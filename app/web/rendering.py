"""Filling in the server's templates, which may use the report's. Every value is escaped, unless it is Markup."""

import hashlib
from functools import cache
from importlib.resources import files
from typing import NamedTuple
from urllib.parse import quote, urlencode

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from osnowa.core.text import encodable
from osnowa.formats.figures.svg import render
from osnowa.formats.writers.report import PAGE_ROWS
from osnowa.formats.writers.report_tables import report_table


class Asset(NamedTuple):
    content: bytes
    media_type: str
    checksum: str


def fragment(template: str, **values: object) -> str:
    return encodable(_templates().get_template(template).render(**values))


def link(path: str, *names: object, **query: object) -> str:
    """The `names` follow the path, whatever they hold. A value that is empty is left out, and a list is repeated."""
    given = {key: value for key, value in query.items() if value not in (None, "", [], False)}
    parts = [path, *(quote(encodable(str(name)), safe="@") for name in names)]
    return "/".join(parts) + (f"?{urlencode(given, doseq=True, safe=',:@', errors='replace')}" if given else "")


@cache
def assets() -> dict[str, Asset]:
    """All that a page loads, by file name."""

    def own(name: str) -> str:
        return files("osnowa.web").joinpath("static", name).read_text(encoding="utf-8")

    texts = {
        "site.css": ("text/css", "\n".join([render("report.css"), render("network.css"), own("site.css")])),
        "site.js": ("text/javascript", own("site.js")),
        "report.js": ("text/javascript", render("report.js", page_rows=PAGE_ROWS)),
        "icon.svg": ("image/svg+xml", own("icon.svg")),
    }
    return {
        name: Asset(text.encode(), media_type, hashlib.sha256(text.encode()).hexdigest())
        for name, (media_type, text) in texts.items()
    }


def _asset_link(name: str) -> str:
    """It changes with the content, so a browser may keep what it has loaded."""
    return link("/static", name, v=assets()[name].checksum[:12])


@cache
def _templates() -> Environment:
    loader = ChoiceLoader([PackageLoader("osnowa.web"), PackageLoader("osnowa.formats")])
    environment = Environment(
        loader=loader,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.globals.update(link=link, asset=_asset_link, table_of=report_table)
    return environment
