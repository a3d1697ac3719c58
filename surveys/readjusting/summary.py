"""The document of a readjustment, from the account that each survey gives as it is finished."""

from collections.abc import Mapping, Sequence
from typing import cast

import numpy as np

from osnowa.core.findings import warned
from osnowa.core.provenance import READJUST
from osnowa.formats.documents.readjustment import ReadjustmentDocument, ShiftEntry, SurveyFitEntry
from osnowa.formats.documents.values import records
from osnowa.geodesy.adjustment.statistics import chi_square_limit, level_for_each
from osnowa.geodesy.arrays import texts
from osnowa.geodesy.network.tables import Table
from osnowa.geodesy.reference.sheet import Sheet
from osnowa.models.references import ResultHead
from osnowa.models.storage.arrays import ArraySet
from osnowa.surveys.readjusting import shifts
from osnowa.surveys.readjusting.finishing import Finished
from osnowa.surveys.readjusting.workspace import Workspace

# The share of sound registers in which no survey is said to misfit, however many surveys they have.
NO_FALSE_MISFIT = 0.95

_NUMBERS = ("x", "y", "dx", "dy", "dz")


def put_account(space: Workspace, survey: int, finished: Finished) -> None:
    measured = shifts.measured(finished.shifts)
    kept = shifts.thinned(measured)
    facts = {
        "squares": float(finished.fit.squares),
        "redundancy": float(finished.fit.redundancy),
        "ratio": finished.fit.ratio,
        "points": len(finished.shifts["point"]),
        "compared": len(measured["point"]),
        "kept": kept["point"].tolist(),
    }
    space.put(f"account {survey}", ArraySet({name: kept[name] for name in (*_NUMBERS, "shift")}, facts))


def summarise(space: Workspace, reference: str, heads: Mapping[str, ResultHead], rounds: int) -> ReadjustmentDocument:
    """`heads` are the new results, by network. The document says that nothing is published."""
    plan = space.plan
    accounts = {name: space.get(f"account {space.surveys.index(name)}") for name in plan.networks}
    level = level_for_each(NO_FALSE_MISFIT, len(accounts))
    fits = [_fit_entry(heads[name], account, level) for name, account in accounts.items()]
    times_reduced = [space.times_reduced(survey) for survey in range(len(space.surveys))]
    tests = [head.passed for head in heads.values() if head.passed is not None]
    whole = space.fit()
    return {
        "analysis": READJUST,
        "result": reference,
        "register": plan.register,
        "results": {name: heads[name].ref for name in plan.networks},
        "degrees_of_freedom": whole.degrees_of_freedom,
        "sigma0_ratio": whole.ratio,
        "passed": all(tests) if tests else None,
        "rounds": rounds,
        "left_out": [{"network": each.network, "reason": each.reason} for each in plan.left_out],
        "surveys": sorted(fits, key=lambda fit: (fit["misfits"], fit["sigma0_ratio"] or 0.0), reverse=True),
        "reductions_computed": sum(times_reduced),
        "reductions_reused": times_reduced.count(0),
        "axes": plan.sheet.axes,
        "shifts": _shift_entries([_shifts_in(account, name) for name, account in accounts.items()], plan.sheet),
        "compared_points": sum(account.extra["compared"] for account in accounts.values()),
        "published": [],
        "refusals": [],
        **warned(plan.findings),
    }


def _fit_entry(head: ResultHead, account: ArraySet, level: float) -> SurveyFitEntry:
    """A survey's share of the squares varies less than χ² of the same mean, so the test errs on the quiet side."""
    facts = account.extra
    has_moved = bool(facts["kept"])
    return {
        "network": head.name,
        "result": head.ref,
        "squares": facts["squares"],
        "redundancy": facts["redundancy"],
        "sigma0_ratio": facts["ratio"],
        "misfits": facts["squares"] > chi_square_limit(max(round(facts["redundancy"]), 1), level),
        "points": facts["points"],
        "largest_shift": float(account.arrays["shift"][0]) if has_moved else None,
        "largest_shift_point": facts["kept"][0] if has_moved else None,
    }


def _shifts_in(account: ArraySet, network: str) -> Table:
    names = account.extra["kept"]
    return {"id": texts(names), "network": texts([network] * len(names)), **account.arrays}


def _shift_entries(tables: Sequence[Table], sheet: Sheet) -> list[ShiftEntry]:
    joined = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    shown = shifts.as_shown(shifts.thinned(shifts.measured(joined)), sheet)
    return [cast(ShiftEntry, {key: value for key, value in row.items() if value is not None}) for row in records(shown)]
