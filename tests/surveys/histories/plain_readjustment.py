"""The plain model of which surveys a readjustment holds."""

from tests.surveys.histories.plain_results import above


def whole_register(register, offered):
    """`offered` has, for each result in force, the surveys that it holds or hangs on."""

    def precedence(held):
        return not register.is_withdrawn(held.survey), held.survey.number, held.made_at

    newest_last = sorted((held for each in offered for held in each), key=precedence)
    holds = {held.survey.network: held.joined() for held in newest_last}
    holds |= {network: result.own.joined() for network, result in register.results.items()}
    holds = {network: held for network, held in holds.items() if not register.is_withdrawn(held.survey)}
    while loose := [network for network, held in holds.items() if _is_loose(held.survey, holds)]:
        holds = {network: held for network, held in holds.items() if network not in loose}

    results = [result for network, result in register.results.items() if network in holds]
    needed = above(holds, {name for result in results for name in (result.network, *result.fed_back)})
    return {network: held for network, held in holds.items() if network in needed}


def _is_loose(survey, holds):
    """It has lost tie points, and keeps fewer than it has dimensions."""
    kept = [mark for mark, owner in survey.ties.items() if owner in holds]
    return len(kept) < len(survey.ties) and len(kept) < len(next(iter(survey.ties)).place)
