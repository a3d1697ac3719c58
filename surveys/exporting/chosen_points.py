"""Chosen points of a register with their full covariance, for a surveyor who adjusts with another program."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError, NotFoundError, name_some
from osnowa.core.findings import Finding
from osnowa.formats.documents.archive import CoordinateEntry
from osnowa.formats.writers.gama import write_gama, xml_of_block
from osnowa.formats.writers.sinex import write_sinex
from osnowa.formats.writers.spreadsheets import Grid, write_csv
from osnowa.geodesy.adjustment.prior import Block, Label
from osnowa.geodesy.adjustment.true_blocks import TrueAxes
from osnowa.geodesy.arrays import texts
from osnowa.geodesy.network.network import AXIS_NAMES
from osnowa.geodesy.network.tables import Table
from osnowa.geodesy.reference.charts import Chart, is_own_map
from osnowa.geodesy.reference.frame import Frame
from osnowa.models.archive import registers, versions
from osnowa.models.archive.registers import Register
from osnowa.models.storage.database import Database
from osnowa.surveys.coordinates.entries import Ledger
from osnowa.surveys.coordinates.views import view_of
from osnowa.surveys.exporting.positions import positions_in_force
from osnowa.surveys.register_blocks import block_in_force

_GEOGRAPHIC_KEYS = ("latitude_deg", "longitude_deg", "z")


def write_chosen_points(
    database: Database, register_name: str, names: Sequence[str], as_of: datetime, path: Path
) -> list[Finding]:
    """Those in force at that time, with their a priori covariance, as .gkf, .snx or .csv. Returns warnings."""
    with database.reading() as connection:
        register = registers.require_register(connection, register_name)
        up_to = registers.last_publication(connection, register, as_of)
        states = versions.states_of(connection, register, texts(list(dict.fromkeys(names))), up_to)
        ledger = Ledger(connection, register, up_to)
    if lacking := states["point"][~versions.in_force(states)].tolist():
        raise NotFoundError(f"not in force in the register {register.name} at that time: {name_some(lacking)}")
    view = view_of(register, None, None)
    entries = ledger.entries_of(states, view)
    if path.suffix == ".snx":
        return write_sinex(path, positions_in_force(database, register, entries, view, as_of))
    if path.suffix == ".gkf" and is_own_map(register.crs):
        raise InputError(f"Gama XML needs x and y, and the register {register.name} has no projection; choose CSV")

    block, findings = _block_as_published(database, register, states, as_of)
    if path.suffix == ".gkf":
        return [
            *findings,
            *write_gama(path, xml_of_block(block, Frame(register.axes), f"the register {register.name}")),
        ]
    write_csv(path, _grid(block, register, entries))
    return [*findings, *_if_free(block)]


def _block_as_published(
    database: Database, register: Register, states: Table, as_of: datetime
) -> tuple[Block, list[Finding]]:
    """The covariance of the joint estimate, about the coordinates in force."""
    coordinates = np.column_stack([states[axis] for axis in AXIS_NAMES])
    rows, axes = np.nonzero(np.isfinite(coordinates))
    labels: list[Label] = list(zip(states["point"][rows].tolist(), axes.tolist(), strict=True))
    joint, findings = block_in_force(database, register, labels, as_of)
    return replace(joint, values=coordinates[rows, axes]), findings


def _if_free(block: Block) -> list[Finding]:
    text = "The points come from a free network: this covariance depends on its datum, and may be singular."
    return [Finding(Code.DATUM_DEPENDENT, text, tuple(block.names))] if block.is_free else []


def _grid(block: Block, register: Register, entries: Sequence[CoordinateEntry]) -> Grid:
    """A row for each coordinate: its value, and its covariance with each of them in m²."""
    axis_names: Sequence[str] = AXIS_NAMES
    keys: Sequence[str] = AXIS_NAMES
    matrix = block.covariance
    if register.crs and is_own_map(register.crs):
        axis_names, keys = TrueAxes.NAMES, _GEOGRAPHIC_KEYS
        matrix = TrueAxes(Chart(register.crs, register.axes)).turned(matrix, block)
    by_name = {entry["id"]: entry for entry in entries}
    yield ["id", "axis", "value", "unit", *(f"{name} {axis_names[axis]}" for name, axis in block.labels)]
    for (name, axis), row in zip(block.labels, matrix.tolist(), strict=True):
        unit = "deg" if keys[axis].endswith("_deg") else "m"
        yield [name, axis_names[axis], by_name[name].get(keys[axis]), unit, *row]
