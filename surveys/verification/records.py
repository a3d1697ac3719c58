"""What can be checked of a result without computing: checksums, and that its rows agree with each other."""

from collections.abc import Callable, Iterator

import numpy as np
from sqlalchemy import Connection

from osnowa.core.errors import name_some
from osnowa.core.provenance import FEED_BACK, READJUST, Relation
from osnowa.formats.documents.stored import Check
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.reference.sheet import Sheet
from osnowa.models import checksums, readings, references, results
from osnowa.models.archive.registers import Register
from osnowa.models.archive.versions import Version, versions_of
from osnowa.models.covariances import load_normal_equations
from osnowa.models.holdings import Survey, TiePoint
from osnowa.models.integrity import has_row
from osnowa.models.networks import describe_revision, load_network
from osnowa.models.packed_networks import is_packed
from osnowa.models.references import ResultHead
from osnowa.models.tables.archive import publications
from osnowa.models.tables.jobs import jobs
from osnowa.surveys.planning.hanging import lowest
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.links import FIRST_RELEASE, link_of
from osnowa.surveys.stored_options import options_of
from osnowa.surveys.verification.checks import check, guarded, without_faults

# Metres. A survey keeps a copy of each imported coordinate, which a turn of the axes can at most have rounded.
COPY_TOLERANCE = 1e-8


def checksum_checks(connection: Connection, head: ResultHead) -> list[Check]:
    """Of all that a lower order takes from a result: its network, its points and its normal matrix."""

    def points_are_intact() -> bool:
        return results.points_are_intact(connection, head.id, results.load_points(connection, head.id))

    def matrix_is_intact() -> bool:
        load_normal_equations(connection, head.id)  # which compares the checksum
        return True

    return [
        *input_checks(connection, head.revision_id),
        *_verdict("checksum of the adjusted points", points_are_intact),
        *_verdict("checksum of the normal matrix", matrix_is_intact),
    ]


def input_checks(connection: Connection, revision_id: int) -> list[Check]:
    def steps() -> Iterator[Check]:
        revision = describe_revision(connection, revision_id)
        title = f"{revision['name']}, revision {revision['number']}"

        def is_intact(network: Network) -> bool:
            return checksums.network_checksum(network, revision["checksum_version"]) == revision["checksum"]

        def copy_is_intact() -> bool:
            return not is_packed(connection, revision_id) or is_intact(load_network(connection, revision_id))

        def of_its_rows() -> Iterator[Check]:
            network = load_network(connection, revision_id, from_rows=True)
            yield check(f"checksum of {title}", is_intact(network) and copy_is_intact())
            yield from _source_checks(connection, revision_id, network, f"files and readings of {title}")

        yield from guarded(f"checksum of {title}", of_its_rows)

    return guarded("the record of its network", steps)


def record_checks(catalog: Catalog, head: ResultHead) -> list[Check]:
    def of_origin() -> Iterator[Check]:
        yield without_faults("its job, options and parents", _faults_of_origin(catalog, head))

    return [
        *guarded("its job, options and parents", of_origin),
        *guarded("imported tie points", lambda: _import_checks(catalog, head)),
    ]


def foundations(catalog: Catalog, head: ResultHead) -> list[int]:
    """The other results that it stands on: its parents, and the records of all surveys that gave it anything."""
    surveys = {survey.id for survey in _surveys_used(catalog, head)}
    return sorted({*surveys, *catalog.basis(head.id).parents} - {head.id})


def _verdict(name: str, holds: Callable[[], bool]) -> list[Check]:
    return guarded(name, lambda: [check(name, holds())])


def _source_checks(connection: Connection, revision_id: int, network: Network, name: str) -> list[Check]:
    """The checksum of a network leaves these out."""

    def faults() -> Iterator[str]:
        last_file = max(network.points.file.max(initial=-1), network.observations.file.max(initial=-1))
        if last_file >= len(network.files):
            yield "the record of a source file is lost"
        if readings.is_lost(connection, revision_id):
            yield "the record of how its source was read is lost"
        readings.load_reading(connection, revision_id, with_raw=True)  # which compares the checksum

    return guarded(name, lambda: [without_faults(name, faults())])


def _faults_of_origin(catalog: Catalog, head: ResultHead) -> Iterator[str]:
    options_of(head)  # which refuses what it cannot read
    with catalog.database.reading() as connection:
        has_job = has_row(connection, jobs, head.job_id)
        recorded = references.parents_of(connection, head.id)
    if not has_job:
        yield f"job {head.job_id} is lost"

    relations = {relation for _, relation in recorded}
    basis = catalog.basis(head.id)
    if head.recipe_version == FIRST_RELEASE:
        return  # it recorded its parents by other rules
    if head.method == READJUST:
        if Relation.CORRECTS not in relations:
            yield "the record of what it corrects is lost"
        return
    if head.method == FEED_BACK:
        if Relation.CORRECTS not in relations or (basis.fed_back and Relation.FED_BACK not in relations):
            yield "the record of what it corrects, or of what was fed back, is lost"
        return
    connected = {parent.id for parent, relation in recorded if relation is Relation.CONNECTED_TO}
    for parent in lowest(catalog, basis.parents):
        if parent not in connected:
            yield f"the record that it is connected to {catalog.basis(parent).ref} is lost"


def _surveys_used(catalog: Catalog, head: ResultHead) -> list[Survey]:
    """Those that it holds, and those from which a method that is not rigorous took its tie points."""
    surveys = list(catalog.held_by(head.id).surveys.values())
    link = None if head.recipe_version == FIRST_RELEASE else link_of(head)
    if link and link.source:
        surveys += catalog.set_of(link.source).surveys.values()
    return surveys


def _import_checks(catalog: Catalog, head: ResultHead) -> Iterator[Check]:
    """The register must still have each imported point as the surveys copied it. With no import there is no check."""
    surveys = [survey for survey in _surveys_used(catalog, head) if any(tie.imported for tie in survey.terms.ties)]
    if surveys:
        faults = (fault for survey in surveys for fault in _faults_of_imports(catalog, survey))
        yield without_faults("imported tie points", dict.fromkeys(faults))


def _faults_of_imports(catalog: Catalog, survey: Survey) -> Iterator[str]:
    by_entry: dict[int, list[TiePoint]] = {}
    for tie in survey.terms.ties:
        if tie.imported:
            by_entry.setdefault(tie.imported.publication, []).append(tie)

    for entry, ties in by_entry.items():
        register = catalog.register_of(ties[0].mark)
        with catalog.database.reading() as connection:
            has_entry = has_row(connection, publications, entry)
            lives = versions_of(connection, register, [tie.mark.name for tie in ties])
        if not has_entry:
            yield f"publication {entry} is lost"
        made = {each.point: each for life in lives.values() for each in life if each.publication_id == entry}
        changed = [tie.mark.name for tie in ties if not _is_copy(survey, tie, register, made.get(tie.mark.name))]
        if changed:
            yield f"lost or changed in publication {entry}: {name_some(list(dict.fromkeys(changed)))}"
        if catalog.is_correlated(entry):
            catalog.imported_covariance(entry)  # which compares the checksum


def _is_copy(survey: Survey, tie: TiePoint, register: Register, version: Version | None) -> bool:
    if version is None or tie.imported is None:
        return False
    in_register = np.array([[version.x, version.y, version.z]], dtype=float)
    turned = Sheet(register.axes).convert(in_register, Sheet(survey.sheet.axes))
    return np.allclose(turned[0, tie.component.axis_numbers], tie.imported.values, rtol=0, atol=COPY_TOLERANCE)
