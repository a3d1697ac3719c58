"""Writing SINEX 2.02: the positions of points, with their full covariance."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import count, product
from pathlib import Path
from urllib.parse import quote

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding
from osnowa.core.text import encodable
from osnowa.core.version import VERSION
from osnowa.formats import sinex_schema as schema
from osnowa.formats.writers.files import replacing
from osnowa.geodesy.arrays import Flags, Floats
from osnowa.geodesy.reference.ellipsoid import GRS80

_AGENCY = "---"  # unknown
_TECHNIQUE = "C"  # combined, as a network may hold any kind of observation
_TIGHT, _SIGNIFICANT, _UNCONSTRAINED = 0, 1, 2
_COMMENT_WIDTH = 79
_PIECE = _COMMENT_WIDTH - len(schema.LONG_NAME_COMMENT) - schema.CODE_LENGTH - 2
_DESCRIPTION_WIDTH = schema.DESCRIPTION.stop - schema.DESCRIPTION.start
_IS_CODE = re.compile(rf"[!-~]{{1,{schema.CODE_LENGTH}}}")
# Of the largest variance. The matrix is written to 15 digits, whose roundings must not add up to its least eigenvalue.
_LEAST_SHARE = 1e-11


@dataclass(frozen=True, eq=False)
class Positions:
    """What a SINEX file is to say."""

    names: Sequence[str]
    geocentric: Floats  # (n, 3)
    covariance: Floats  # (3n, 3n), along the same axes
    fixed: Flags  # the points that are held on some axis
    is_free: bool  # the covariance is that of a free network, in its datum
    reference_frame: str | None
    epoch: float | None
    description: str  # a sentence
    findings: tuple[Finding, ...] = ()


def write_sinex(path: Path, positions: Positions) -> list[Finding]:
    """Returns warnings. Raises InputError for an epoch that the format cannot hold."""
    if positions.epoch is not None and int(positions.epoch) not in schema.YEARS:
        raise InputError(
            f"{path}: SINEX holds the years {schema.YEARS[0]} to {schema.YEARS[-1]}; choose another format"
        )
    codes = _codes(positions.names)
    with replacing(path) as scratch, scratch.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(f"{line}\n" for line in _lines(positions, codes))
    return [*positions.findings, *_warnings(positions, codes)]


def _lines(positions: Positions, codes: list[str]) -> Iterator[str]:
    time = schema.UNSTATED_TIME if positions.epoch is None else schema.time_of(positions.epoch)
    covariance = _invertible(positions)
    constraint = _TIGHT if positions.fixed.any() else _SIGNIFICANT
    data = f"{_AGENCY} {time} {time} {_TECHNIQUE} {len(covariance):05} {constraint} S"
    yield f"{schema.HEADER} 2.02 {_AGENCY} {_now()} {data}"
    yield from _block("FILE/REFERENCE", [f" {'SOFTWARE':18} Osnowa {VERSION}"])
    yield from _block(schema.COMMENT, (f" {comment}" for comment in _comments(positions, codes)))
    yield from _block(schema.SITES, _site_lines(positions, codes))
    yield from _block(schema.EPOCHS, (f" {code:4}  A    1 {_TECHNIQUE} {time} {time} {time}" for code in codes))
    yield from _block(schema.ESTIMATES, _estimate_lines(positions, codes, time, np.sqrt(covariance.diagonal())))
    yield from _block(f"{schema.MATRIX} L COVA", _matrix_lines(covariance))
    yield schema.FOOTER


def _block(title: str, lines: Iterable[str]) -> Iterator[str]:
    yield f"+{title}"
    yield from lines
    yield f"-{title}"


def _now() -> str:
    now = datetime.now(UTC)
    return f"{now:%y:%j}:{now.hour * 3600 + now.minute * 60 + now.second:05}"


def _invertible(positions: Positions) -> Floats:
    """Fixed coordinates and a free datum leave a covariance singular, and every user of SINEX needs its inverse."""
    covariance = positions.covariance
    if not (positions.fixed.any() or positions.is_free):
        return covariance
    least = max(schema.HELD_SIGMA**2, _LEAST_SHARE * covariance.diagonal().max())
    return covariance + least * np.eye(len(covariance))


def _codes(names: Sequence[str]) -> list[str]:
    """A name that can be a code stays. Codes differ in more than their case, which many programs ignore."""
    owners: dict[str, str] = {}
    for name in filter(_IS_CODE.fullmatch, names):
        owners.setdefault(name.upper(), name)
    codes = {name: name for name in owners.values()}
    numbers = (np.base_repr(number, 36).zfill(schema.CODE_LENGTH) for number in count(1))
    for name in names:
        if name not in codes:
            free = [code for code in _abbreviations(name) if code not in owners]
            codes[name] = free[0] if free else next(code for code in numbers if code not in owners)
            owners[codes[name]] = name
    return [codes[name] for name in names]


def _abbreviations(name: str) -> list[str]:
    """Its start, as in a long name of the IGS, and then its end, where a numbered point differs from the others."""
    letters = re.sub(r"[^A-Z0-9]", "", name.upper())
    return [letters[: schema.CODE_LENGTH], letters[-schema.CODE_LENGTH :]] if letters else []


def _description(name: str) -> str:
    """The name, or as much of it as the field can hold."""
    return re.sub(r"[^ -~]", "?", name)[:_DESCRIPTION_WIDTH].strip()


def _comments(positions: Positions, codes: list[str]) -> Iterator[str]:
    yield from textwrap.wrap(re.sub(r"[^ -~]", "?", positions.description), _COMMENT_WIDTH)
    if positions.reference_frame:
        yield f"{schema.FRAME_COMMENT} {positions.reference_frame}"
    yield schema.NAMES_COMMENT
    for name, code in zip(positions.names, codes, strict=True):
        if _description(name) != name:
            spelt = quote(encodable(name))
            for start in range(0, len(spelt), _PIECE):
                yield f"{schema.LONG_NAME_COMMENT} {code} {spelt[start : start + _PIECE]}"


def _site_lines(positions: Positions, codes: list[str]) -> Iterator[str]:
    latitudes, longitudes, heights = GRS80.geographic(positions.geocentric)
    for code, name, latitude, longitude, height in zip(
        codes, positions.names, latitudes, longitudes, heights, strict=True
    ):
        place = f"{_sexagesimal(longitude % (2 * np.pi))} {_sexagesimal(latitude)} {height:7.1f}"
        yield f" {code:4}  A --------- {_TECHNIQUE} {_description(name):{_DESCRIPTION_WIDTH}} {place}"


def _sexagesimal(angle: float) -> str:
    tenths = round(abs(np.degrees(angle)) * 36_000)  # of an arc second
    minutes, tenths = divmod(tenths, 600)
    degrees, minutes = divmod(minutes, 60)
    signed = f"{'-' if angle < 0 else ''}{degrees % 360}"
    return f"{signed:>3} {minutes:2} {tenths / 10:4.1f}"


def _estimate_lines(positions: Positions, codes: list[str], time: str, sigmas: Floats) -> Iterator[str]:
    values = positions.geocentric.ravel()
    for row, (code, kind) in enumerate(product(codes, schema.POSITION_TYPES)):
        constraint = _TIGHT if positions.fixed[row // 3] else _UNCONSTRAINED
        numbers = f"{values[row]:21.14E} {sigmas[row]:11.5E}"
        yield f" {row + 1:5} {kind:6} {code:4}  A    1 {time} m    {constraint} {numbers}"


def _matrix_lines(covariance: Floats) -> Iterator[str]:
    # Far points of a long chain can be correlated by less than an exponent of two digits can say.
    least = 1e-99
    for row, elements in enumerate(covariance):
        lower = elements[: row + 1]
        written = [f"{value:21.14E}" for value in np.where(np.abs(lower) < least, 0.0, lower).tolist()]
        for column in range(0, row + 1, 3):
            yield f" {row + 1:5} {column + 1:5} {' '.join(written[column : column + 3])}"


def _warnings(positions: Positions, codes: list[str]) -> Iterator[Finding]:
    names = tuple(positions.names)
    if fixed := tuple(names[row] for row in np.flatnonzero(positions.fixed)):
        text = f"SINEX has no fixed coordinates, so those of {name_some(fixed)} get a deviation of about 1 µm."
        yield Finding(Code.INCOMPLETE_EXPORT, text, fixed)
    if positions.is_free:
        text = (
            "The network is free: this covariance depends on its datum, and says nothing of where the network lies "
            "as a whole. SINEX cannot tell that to its reader."
        )
        yield Finding(Code.DATUM_DEPENDENT, text, names)
    if coded := {name: code for name, code in zip(names, codes, strict=True) if name != code}:
        listed = name_some([f"{name} is {code}" for name, code in coded.items()])
        text = f"SINEX has codes of four characters, so for other programs {listed}. Osnowa reads the names back."
        yield Finding(Code.INCOMPLETE_EXPORT, text, tuple(coded))
    if positions.reference_frame is None:
        yield Finding(Code.NO_COORDINATE_SYSTEM, "The reference frame is not known, so the file names none.")
    if positions.epoch is None:
        yield Finding(Code.INCOMPLETE_EXPORT, f"The epoch is not known, so the file has {schema.UNSTATED_TIME}.")
