"""Where the parents have a network's points, so that a geoid's grid can be read for a file that gives no positions."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from osnowa.core.components import Component
from osnowa.core.errors import InputError
from osnowa.geodesy.arrays import Floats, texts
from osnowa.geodesy.reference.charts import Chart
from osnowa.geodesy.reference.sheet import Sheet
from osnowa.models import references
from osnowa.models.archive import registers, versions
from osnowa.models.holdings import IMPORTED
from osnowa.models.storage.database import Database
from osnowa.surveys.options import AdjustOptions
from osnowa.surveys.sets.catalog import Catalog

# Of radians: 0.6 m. That serves any geoid, and a readjusted parent then seldom makes a new revision of the same file.
DECIMALS = 7


def places_from_parents(database: Database, options: AdjustOptions | None) -> Callable[[Sequence[str]], Floats] | None:
    """The `places_of` that `open_source` takes; None for a network with no parents."""
    return partial(_rough_places, database, options) if options and options.parents else None


def _rough_places(database: Database, options: AdjustOptions, names: Sequence[str]) -> Floats:
    """(n, 2): the latitude and longitude of each of the points that may tie; NaN for the others."""
    row_of = {name: row for row, name in enumerate(names) if not options.ties or name in options.ties}
    places = np.full((len(names), 2), np.nan)
    for parent in options.parents:
        with contextlib.suppress(InputError):  # planning tells what is wrong with a parent
            for sheet, points, positions in _positions_in(database, parent, list(row_of)):
                if sheet.crs and points:
                    latitude, longitude, _ = Chart(sheet.crs, sheet.axes).located(positions)
                    places[[row_of[point] for point in points]] = np.column_stack([latitude, longitude])
    return places.round(DECIMALS)


def _positions_in(database: Database, parent: str, names: list[str]) -> Iterator[tuple[Sheet, list[str], Floats]]:
    if parent.startswith(IMPORTED):
        with database.reading() as connection:
            register = registers.require_register(connection, parent.removeprefix(IMPORTED))
            states = versions.current_states(connection, register, texts(names))
        known = np.isfinite(states["x"])
        yield register.sheet, states["point"][known].tolist(), np.column_stack([states["x"], states["y"]])[known]
        return
    with database.reading() as connection:
        result = references.find_result(connection, parent)
    catalog = Catalog(database)
    held = catalog.held_by(result.id)
    estimates = [
        each for each in catalog.estimates(held.surveys.values(), names) if each.component is Component.POSITION
    ]
    for network in held.order:
        own = [each for each in estimates if each.survey.network == network]
        yield held.surveys[network].sheet, [each.point for each in own], np.array([each.values for each in own])
