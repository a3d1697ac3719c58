"""The plan of a readjustment: the surveys in force in a register, as one set."""

from collections.abc import Iterator, Mapping

from osnowa.core.codes import Code
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding
from osnowa.models.archive.registers import require_register
from osnowa.models.holdings import Holding, Survey
from osnowa.surveys.planning.refreshing import former_marks_warning
from osnowa.surveys.planning.systems import check_systems
from osnowa.surveys.readjusting.choosing import choose_surveys
from osnowa.surveys.readjusting.plan import Part, Readjustment
from osnowa.surveys.readjusting.sharing import junctions_of, settle_marks
from osnowa.surveys.recipes import Recipe
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.in_force import InForce
from osnowa.surveys.sets.members import load_member
from osnowa.surveys.sets.survey_set import SurveySet
from osnowa.surveys.staleness import Staleness
from osnowa.surveys.stored_options import options_of


def plan_readjustment(catalog: Catalog, in_force: InForce, register: str) -> Readjustment:
    """Raises InputError if no survey in force can take part, or if they cannot be joined."""
    with catalog.database.reading() as connection:
        sheet = require_register(connection, register).sheet
    published = in_force.results_in(register) if register in in_force.registers else {}
    if not published:
        raise InputError(f"no result is in force in the register {register}, so none can be readjusted; publish one")
    catalog.read_ahead(list(published.values()))
    chosen = choose_surveys(catalog, in_force, published)
    results = {network: result for network, result in published.items() if network in chosen.surveys}
    if not results:
        reasons = "; ".join(f"{each.network}: {each.reason}" for each in chosen.left_out)
        raise InputError(f"no survey of the register {register} can be readjusted ({reasons}); connect one rigorously")

    unsettled = catalog.set_of(Holding(chosen.surveys))
    of_systems = _check_systems(catalog, in_force, unsettled)
    holding, of_marks = settle_marks(catalog, in_force, unsettled, results, sheet)
    surveys = catalog.set_of(holding)
    junctions = junctions_of(surveys)
    parts = {
        network: Part(
            network, results.get(network, surveys.held(network).survey), junctions[network], network in results
        )
        for network in surveys.order
    }
    findings = (
        *chosen.findings,
        *of_systems,
        *of_marks,
        *_dropped_factors_warning(catalog, surveys),
        *_changed_ties_warnings(catalog, in_force, surveys, results),
    )
    return Readjustment(register, in_force.seen, holding, sheet, parts, tuple(chosen.left_out), findings)


def _check_systems(catalog: Catalog, in_force: InForce, surveys: SurveySet) -> list[Finding]:
    """Publishing keeps a register to one map, unless something in it is on the ellipsoid."""
    if not surveys.is_on_ellipsoid:
        return []
    highest = load_member(catalog.database, surveys.surveys[surveys.order[0]])
    recipe = Recipe(highest, surveys.holding, tuple(surveys.order), None, (), highest.survey.sheet.crs)
    return check_systems(catalog, in_force, recipe)


def _dropped_factors_warning(catalog: Catalog, surveys: SurveySet) -> list[Finding]:
    doubting = [network for network in surveys.order if _doubts_its_ties(catalog, surveys.surveys[network])]
    text = (
        f"The tie factors and stated tie deviations of {name_some(doubting)} are dropped: here each survey counts "
        "once, with its own deviations."
    )
    return [Finding(Code.JOINT_INSTEAD, text)] if doubting else []


def _doubts_its_ties(catalog: Catalog, survey: Survey) -> bool:
    """A factor on imported points alone is not lost, if it is part of the survey's terms."""
    is_alone = catalog.basis(survey.id).own.alone
    if not any(is_alone or tie.imported is None for tie in survey.terms.ties):
        return False
    options = options_of(catalog.head(survey.id))
    return options.tie_factor != 1 or options.tie_aposteriori or options.tie_sigma is not None


def _changed_ties_warnings(
    catalog: Catalog, in_force: InForce, surveys: SurveySet, results: Mapping[str, int]
) -> Iterator[Finding]:
    staleness = Staleness(catalog, in_force)
    for network, result in results.items():
        survey = surveys.surveys[network]
        for finding in former_marks_warning(in_force, survey):
            yield Finding(finding.code, f"{network}: {finding.text}", finding.points)
        if names := staleness.changed_imports(catalog.basis(result)):
            text = (
                f"{network} keeps its imported tie points as it took them, though these have changed since: "
                f"{name_some(names)}. It stays stale; run 'osnowa refresh --publish', and then readjust again."
            )
            yield Finding(Code.OTHER_IN_FORCE, text, names)
