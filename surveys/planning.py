"""From what the user asked for to a recipe. Every rule against counting an observation twice is here."""

from dataclasses import replace

from osnowa.core.errors import InputError
from osnowa.core.provenance import Relation
from osnowa.geodesy.adjustment.prior import Label
from osnowa.geodesy.connection.methods import Method
from osnowa.geodesy.connection.ties import choose_ties
from osnowa.geodesy.estimation.exclusion import select_observations
from osnowa.geodesy.network.network import Network, Role
from osnowa.models import references
from osnowa.models.checksums import observations_checksum
from osnowa.models.networks import Revision, get_revision
from osnowa.models.storage.database import Database
from osnowa.surveys.options import AdjustOptions
from osnowa.surveys.parents import Parent, ResultParent, open_parent
from osnowa.surveys.recipe import Link, Part, Recipe


def make_link(
    options: AdjustOptions,
    network: Network,
    result: references.ResultHead | None = None,
    register: tuple[str, int] | None = None,
) -> Link | None:
    """The link to a `result`, to a `register` after some publication, or to the file's own fixed points."""
    origin = None if options.origin == "centroid" else options.origin
    link = Link(options.effective_method, origin=origin, factor=options.tie_factor, sigma=options.tie_sigma)
    if result:
        scale = (result.sigma0_ratio or 1.0) if options.tie_aposteriori else 1.0
        return replace(link, result=result.id, factor=link.factor * scale)
    if (options.connect_to or options.tie_sigma) and (link.method == Method.JOINT or options.tie_aposteriori):
        raise InputError(
            "the method joint and the a posteriori scale need one parent result; connect to NAME or NAME@N"
        )
    if register:
        return replace(link, register=register[0], publication=register[1])
    if options.tie_sigma is None:
        return None
    return replace(
        link, points=list(options.ties or network.points.ids[(network.points.roles == Role.FIXED).any(axis=1)])
    )


def check_connection(
    database: Database, name: str, network: Network, options: AdjustOptions, link: Link, *, may_be_held: bool = False
) -> tuple[Parent, list[Label]]:
    """The parent and the tie coordinates, or the reason why the network cannot hang on it."""
    parent = open_parent(database, link, name, network)
    if network.crs and parent.crs and network.crs != parent.crs:
        raise InputError(
            f"the network is in the coordinate system {network.crs}, but {parent.name} is in {parent.crs}; "
            "choose a parent in the same one"
        )
    known = parent.known(network.points.ids.tolist())
    labels = choose_ties(network, known, options.ties, parent.name, select_observations(network, options.exclude))
    if link.origin is not None and link.origin not in {point for point, _ in labels}:
        raise InputError(f"the origin {link.origin} is not a tie point; choose one that is, or centroid")
    for source in () if may_be_held else parent.sources(labels):
        held = _surveys(database, source.held_revisions)
        checksum = observations_checksum(network)
        if same := next((other for other in held if other == name or held[other] == checksum), None):
            alias = "" if same == name else f" (under the name {same})"
            raise InputError(
                f"{source.name} already holds the observations of {name}{alias}, so they would count twice; "
                "connect to an earlier result that does not hold them"
            )
    return parent, labels


def plan_adjustment(
    database: Database,
    revision: Revision,
    network: Network,
    options: AdjustOptions,
    link: Link | None,
    lower: list[Part] | None,
) -> Recipe:
    """`lower` is given when refreshing: the parts once fed back into this network, which it keeps."""
    own = [revision.id, *(part.revision for part in lower or ())]
    if link is None:
        return Recipe([Part(revision.id), *(lower or ())], own)
    parent, labels = check_connection(database, revision.name, network, options, link, may_be_held=lower is not None)
    tied = {name for name, _ in labels}
    inherited = parent.recipe.parts[parent.recipe.primary].aliases if isinstance(parent, ResultParent) else {}
    aliases = {name: owner for name, owner in inherited.items() if name in tied}
    if options.ties is not None:
        aliases |= {name: revision.name for name in parent.known(network.points.ids.tolist()) if name not in tied}
    parts = [Part(revision.id, None, aliases), *(lower or ())]
    held = {name for source in parent.sources(labels) for name in _surveys(database, source.held_revisions)}
    mine = set(_surveys(database, set(own)))
    if link.method != Method.JOINT and not held & mine:
        return Recipe(parts, own, link)
    # On a parent into which this network was fed back, only a joint adjustment counts each observation once.
    if not isinstance(parent, ResultParent):
        raise InputError(
            f"{parent.name} already holds the observations of {revision.name}; connect to a result instead"
        )
    upper, base = _flattened(parent)
    if base and base.result and mine & set(_surveys(database, ResultParent.of(database, base.result).held_revisions)):
        raise InputError(f"{parent.name} already holds the observations of {revision.name}, so they would count twice")
    by_name = {name: part for part in upper for name in _surveys(database, {part.revision})}
    if earlier := by_name.get(revision.name):
        parts[0] = replace(parts[0], aliases=earlier.aliases)  # the parent knows this network's own points too
    by_name |= {name: part for part in parts for name in _surveys(database, {part.revision})}
    return Recipe(list(by_name.values()), own, base, link)


def plan_feed_back(database: Database, child: ResultParent) -> tuple[Recipe, ResultParent]:
    """The joint adjustment of the child with all that the higher order's latest result holds; and that result."""
    with database.reading() as connection:
        parents = references.parents_of(connection, child.head.id)
        names = sorted({head.name for head, relation in parents if relation == Relation.CONNECTED_TO})
        if len(names) != 1:
            cause = (
                f"hangs on several networks ({', '.join(names)})" if names else "is not connected to a stored result"
            )
            raise InputError(f"{child.name} {cause}, so it cannot be fed back; adjust it with --connect-to NAME first")
        target = ResultParent(database, references.find_result(connection, names[0]))
        revisions = [get_revision(connection, number) for number in child.recipe.own]
    held, present = _surveys(database, target.held_revisions), [part.revision for part in target.recipe.parts]
    fresh = [revision for revision in revisions if revision.id not in present]
    for name, checksum in _surveys(database, {revision.id for revision in fresh or revisions}).items():
        if name in held or checksum in held.values():
            raise InputError(
                f"{target.name} already holds the observations of {name}: feeding them back again would count them "
                f"twice. To replace them, adjust {target.head.name} again and feed its networks back anew"
            )
    numbers = [revision.id for revision in fresh]
    parts = [*_treated(target), *(part for part in _treated(child) if part.revision in numbers)]
    return Recipe(parts, [*target.recipe.own, *numbers], target.recipe.base), target


def fed_back_parts(result: ResultParent) -> list[Part]:
    return [part for part in _treated(result) if part.revision in result.recipe.own[1:]]


def _treated(result: ResultParent) -> list[Part]:
    return [replace(part, treated_in=result.head.id) for part in result.recipe.parts]


def _flattened(result: ResultParent) -> tuple[list[Part], Link | None]:
    """All parts up the chain for as long as it is rigorous, and what the topmost hangs on."""
    base = result.recipe.base
    if base and base.carries_covariance and base.factor == 1 and isinstance(result.above, ResultParent):
        upper, top = _flattened(result.above)
        return [*upper, *_treated(result)], top
    return _treated(result), base


def _surveys(database: Database, revision_ids: set[int]) -> dict[str, str]:
    with database.reading() as connection:
        return references.surveys_of(connection, revision_ids)
