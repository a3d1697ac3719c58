"""The lines of a station file."""

import numpy as np

from osnowa.formats import dna_schema as schema
from osnowa.formats.readers.dna.fixed_width.layouts import CONSTRAINTS, NAME, STATION_FORM
from osnowa.formats.readers.dna.fixed_width.lines import Lines
from osnowa.formats.readers.dna.records import Stations

_FORMS = [form.encode() for form in (schema.ORTHOMETRIC, schema.ELLIPSOIDAL, schema.UTM, schema.GEOCENTRIC)]


def read_stations(lines: Lines) -> Stations:
    layout = lines.layout
    lines.refuse_tabs(layout.zone.last)
    lines.warn_if_cut_short(layout.coordinates)
    rows = np.arange(len(lines))
    # A blank among the constraints is a free axis, so their columns are kept.
    constraints = lines.untrimmed(rows, CONSTRAINTS)
    return Stations(
        lines.header,
        name=lines.cut(rows, NAME),
        constraints=lines.cells(rows, CONSTRAINTS, constraints),
        form=lines.cut(rows, STATION_FORM),
        coordinates=tuple(lines.cut(rows, field) for field in layout.coordinates),
        zone=lines.cut(rows, layout.zone),
    )


def counts_bytes(lines: Lines) -> bool:
    """Whether names outside ASCII are padded to 20 bytes of UTF-8, as programs do, and not to 20 characters."""
    rows = np.flatnonzero(~lines.is_ascii)
    type_itself = STATION_FORM._replace(first=STATION_FORM.last - 2)
    by_character = np.isin(lines.untrimmed(rows, type_itself), _FORMS)
    by_byte = np.isin(lines.bytes_in(rows, type_itself), _FORMS)
    return bool(by_byte.sum() > by_character.sum())
