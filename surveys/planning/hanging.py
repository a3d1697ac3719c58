"""Hanging a survey on a set: what the result then holds, and which of those surveys are adjusted with it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from osnowa.core.codes import Code
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding
from osnowa.core.provenance import Relation
from osnowa.geodesy.connection.methods import Method
from osnowa.models.holdings import Held, Holding, Survey, TiePoint
from osnowa.surveys.options import CENTROID, AdjustOptions
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.links import Link
from osnowa.surveys.sets.offers import Offer
from osnowa.surveys.sets.survey_set import SurveySet


def asked_link(catalog: Catalog, options: AdjustOptions, parents: Sequence[int]) -> Link:
    """`parents` are the results that were named."""
    factor = options.tie_factor
    if options.tie_aposteriori:
        if len(parents) != 1 or len(options.parents) != 1:
            raise InputError("the a posteriori scale needs one parent result; connect to NAME or NAME@N")
        factor *= catalog.head(parents[0]).sigma0_ratio or 1.0
    origin = None if options.origin == CENTROID else options.origin
    return Link(options.effective_method, origin, factor, options.tie_sigma)


def counted_once(link: Link, network: str, above: Holding) -> tuple[Link, list[Finding]]:
    """Weights from a parent that holds the network's own observations would count those twice."""
    if network not in above.surveys or link.is_exact:
        return link, []
    if link.method in (Method.FIXED, Method.INDEPENDENT):
        text = "The parent holds this network's observations, so its tie points fit better than they otherwise would."
        return link, [Finding(Code.COUNTED_TWICE, text)]
    text = f"The parent holds this network's observations, so the method is rigorous in place of {link.method}."
    return Link(Method.RIGOROUS, factor=link.factor), [Finding(Code.JOINT_INSTEAD, text)]


def on_source(link: Link, above: Holding, ties: Sequence[Offer]) -> Link:
    """A link that is not exact keeps the set that it takes its tie points from, and their values in a register."""
    if link.is_exact:
        return link
    in_force = tuple(
        (offer.tie.point, axis, value)
        for offer in ties
        if offer.in_force
        for axis, value in zip(offer.tie.component.axis_numbers, offer.in_force, strict=True)
    )
    return replace(link, source=above, in_force=in_force)


def with_factor(tie: TiePoint, link: Link) -> TiePoint:
    """An exact link's factor stays with what it scales: with a survey that is held, or here with an import."""
    if tie.imported is None or not link.is_exact:
        return tie
    return tie._replace(
        imported=tie.imported._replace(sigmas=tuple(link.factor * each for each in tie.imported.sigmas))
    )


def scaled(surveys: SurveySet, network: str, factor: float) -> Mapping[str, Held]:
    """The set's surveys with that factor on all but the network and its descendants."""
    lower = surveys.with_descendants([network])
    return {
        name: held if name in lower else held._replace(factor=held.factor * factor)
        for name, held in surveys.holding.surveys.items()
    }


def adjusted_with(surveys: SurveySet, network: str, link: Link | None) -> tuple[str, ...]:
    """The network, and all that hangs on it, since that cannot be estimated without it. A joint link adds the rest.

    A survey with a factor stays outside, so that its residuals are not judged by deviations that it never stated.
    """
    chosen = [network]
    if link and link.method is Method.JOINT:
        chosen += [name for name, held in surveys.holding.surveys.items() if held.factor == 1]
    adjusted = surveys.with_descendants(chosen)
    return tuple(name for name in surveys.order if name in adjusted)


def networks_above(catalog: Catalog, parents: Sequence[int], ties: Sequence[TiePoint]) -> tuple[str, ...]:
    of_parents = (catalog.basis(parent).network for parent in parents)
    return tuple(dict.fromkeys([*of_parents, *(tie.mark.owner for tie in ties if tie.imported is None)]))


def lowest(catalog: Catalog, results: Sequence[int]) -> list[int]:
    """Those on whose networks none of the others hangs."""
    above: set[str] = set()
    for result in results:
        network = catalog.basis(result).network
        above |= catalog.held_by(result).with_ancestors([network]) - {network}
    return [result for result in results if catalog.basis(result).network not in above] or list(results)


def relations(catalog: Catalog, named: Sequence[int], others: Sequence[int]) -> list[tuple[int, Relation]]:
    """The parents to record. A result answers for those of the `others` whose surveys it holds as its ancestors."""
    results = list(dict.fromkeys([*named, *others]))
    below = lowest(catalog, results)

    def is_held(result: int) -> bool:
        return any(catalog.held_by(each).contains_all(catalog.held_by(result)) for each in below)

    listed = [result for result in results if result in named or result in below or not is_held(result)]
    return [(result, Relation.CONNECTED_TO) for result in listed]


def doubts(surveys: SurveySet, ties: Sequence[TiePoint], link: Link) -> list[Finding]:
    """Warnings about covariances that the link uses, and that are not known."""
    if link.sigma is not None or link.method is Method.FIXED:
        return []
    findings = []
    if errorless := tuple(dict.fromkeys(tie.point for tie in ties if tie.imported and not any(tie.imported.sigmas))):
        text = (
            f"Taken as errorless, as they were imported without deviations: {name_some(errorless)}. See --tie-sigma-mm."
        )
        findings.append(Finding(Code.ERRORLESS_TIES, text, errorless))
    for network, survey in surveys.surveys.items():
        if surveys.held(network).alone and (others := _correlated_with(survey, surveys)):
            names = tuple(dict.fromkeys(tie.point for tie in ties if tie.mark.owner in (network, *others)))
            text = (
                f"{survey.ref} was not connected rigorously, so its points are taken as independent of those of "
                f"{', '.join(others)}. Connecting it rigorously would make this exact."
            )
            findings.append(Finding(Code.ASSUMED_INDEPENDENT, text, names))
    return findings


def _correlated_with(survey: Survey, surveys: SurveySet) -> list[str]:
    """The other surveys that it hangs on, or that hang on one that it does."""
    lower = surveys.with_descendants([survey.network])
    return sorted(surveys.with_descendants(survey.hangs_on) - lower & surveys.surveys.keys())
