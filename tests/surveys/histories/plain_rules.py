"""The plain model of the rules: what each new result holds, which are stale, and what a refresh computes."""

from itertools import count

from tests.surveys.histories.plain_readjustment import whole_register
from tests.surveys.histories.plain_register import PlainRegister
from tests.surveys.histories.plain_results import Held, Result, above, adjusted, below, linked, orphans_of


class Refused(Exception):
    pass


class PlainProject:
    """A network hangs only on networks older than itself, so `results` lists parents first."""

    def __init__(self):
        self.results = {}
        self.register = PlainRegister()
        self.blocked = set()  # the networks that the last refresh could not compute
        self._clock = count(1)

    def now(self):
        return next(self._clock)

    def adjust(self, survey, parents, *, is_fixed, on_register):
        self.register.surveyed_at[survey] = self.now()
        source = self._union(parents)
        own = self._held(survey, parents, source, is_fixed=is_fixed, on_register=on_register)
        holds = {survey.network: own} if is_fixed else source | {survey.network: own}
        return self._record(survey.network, holds, parents, orphans_of(survey, source), on_register)

    def feed_back(self, children):
        networks = {parent.network for child in children for parent in lowest(child.parents)}
        if len(networks) != 1:
            raise Refused("they have no one parent")
        standing = [each for each in self.results[networks.pop()] if not self.register.is_withdrawn(each)]
        if not standing:
            raise Refused("the parent is withdrawn")
        target = standing[-1]
        if any(_has_nothing_new(child, target) for child in children):
            raise Refused("it would count twice")
        for child in children:
            offered = self._with_parents(child)
            lacking = (
                set(child.survey.ties.values()) & offered.keys() - target.holds.keys() - self.register.results.keys()
            )
            if any(self.register.is_withdrawn(offered[name].survey) for name in lacking):
                raise Refused("it is tied to a withdrawn survey")

        named = {child.network for child in children}
        holds = self._up_to_date(target.holds, (target.fed_back | target.aside) - named)
        for child in children:
            offered = self._with_parents(child)
            needed = above(offered, {child.network, *child.fed_back}) & offered.keys()
            unnamed = ((needed - holds.keys()) | child.fed_back) - named
            for name, held in self._up_to_date(offered, unnamed).items():
                is_newer = name not in holds or (name in unnamed and _age(held) > _age(holds[name]))
                if is_newer and name not in named and (name in unnamed or name not in offered):
                    holds[name] = held
            holds[child.network] = child.own.joined()
        orphans = target.orphans if target.own.is_alone else orphans_of(target.survey, holds)
        parents = [self._made_with(target, parent) for parent in target.parents]
        holds = linked(holds, target.network)
        return self._record(target.network, holds, parents, orphans, target.on_register, [target, *children])

    def readjust(self):
        """The new results, parents first, and the networks in force that stay out."""
        in_force = self.register.results
        holds = whole_register(self.register, [self._all_offered(result) for result in in_force.values()])
        networks = [network for network in self.results if network in holds and network in in_force]
        if not networks:
            raise Refused("no survey takes part")
        new = []
        for old in map(in_force.get, networks):
            parents = [in_force.get(each.network, each) for each in old.parents if each.network in holds]
            lost = orphans_of(old.survey, holds)
            orphans = {mark for mark in lost if old.survey.ties[mark] in holds or mark in old.orphans}
            result = self._record(old.network, holds, list(dict.fromkeys(parents)), orphans, old.on_register)
            result.corrects = old
            result.readjusted = frozenset(networks)
            result.aside = holds.keys() - above(holds, {old.network, *result.fed_back})
            new.append(result)
        return new, sorted(in_force.keys() - holds.keys())

    def stale(self):
        """For each network that is out of date, the later result that only awaits publication, or None."""
        found = {}
        for network, (first, *later) in self._subjects().items():
            if self._is_stale(first):
                found[network] = next((each for each in reversed(later) if not self._is_stale(each)), None)
        return found

    def refresh(self, *, to_publish):
        """The new results, parents first."""
        stale = self.stale()
        latest = {network: results[-1] for network, results in self._subjects().items()}
        subjects = self.register.results if to_publish else latest
        awaiting = {} if to_publish else {network: result for network, result in stale.items() if result}
        blocked = self.blocked = set()
        fresh = {}
        for network in filter(subjects.__contains__, self.results):
            old = subjects[network]
            parent_networks = {parent.network for parent in old.parents}
            is_due = (network in stale and network not in awaiting) or parent_networks & fresh.keys()
            if parent_networks & blocked or (is_due and self._has_lost_its_footing(old)):
                blocked.add(network)
            elif is_due:
                newest = awaiting | fresh
                parents = [newest.get(each.network) or self._successor(each) or each for each in old.parents]
                fresh[network] = self._refreshed(old, parents)
        return list(fresh.values())

    def _with_parents(self, child):
        return self._union(child.parents) | child.holds if child.own.is_alone else child.holds

    def _all_offered(self, result):
        """What it holds, and what the parents of those held alone do."""
        offered = list(result.holds.values())
        for held in result.holds.values():
            for parent in self._record_of(held).parents if held.is_alone else ():
                offered += self._all_offered(parent)
        return offered

    def _record_of(self, held):
        return next(each for each in self.results[held.survey.network] if each.own.made_at == held.made_at)

    def _made_with(self, result, parent):
        current = self._successor(parent) or parent
        are_twins = result.readjusted and current.readjusted and _records(current) == _records(result)
        return current if are_twins else parent

    def _record(self, network, holds, parents, orphans, on_register, others=()):
        """`others` are the results beside its parents that it is made from."""
        earlier = self.results.setdefault(network, [])
        result = Result(network, f"{network}@{len(earlier) + 1}", self.now(), holds, parents, orphans, on_register)
        sources = [*parents, *others]
        related = {name for source in sources for name in source.holds.keys() - source.aside}
        related |= above(holds, {network, *result.fed_back})
        result.aside = {name for source in sources for name in source.aside if name in holds} - related
        earlier.append(result)
        return result

    def _union(self, results):
        """Of two surveys of one network the newer wins, unless it is withdrawn. One that any joins is not alone."""
        offered = {}
        for result in results:
            for network, held in result.holds.items():
                offered.setdefault(network, []).append(held)
        union = {}
        for network, rivals in offered.items():
            winner = max(rivals, key=lambda held: (not self.register.is_withdrawn(held.survey), _age(held)))
            is_joined = any(held.survey is winner.survey and not held.is_alone for held in rivals)
            union[network] = winner.joined() if is_joined else winner
        return union

    def _held(self, survey, parents, source, *, is_fixed, on_register):
        hangs_on = frozenset({*(parent.network for parent in parents), *survey.ties.values()})
        if not is_fixed:
            return Held(survey, hangs_on, None, self.now())
        places = adjusted(source).places
        orphans = orphans_of(survey, source)
        pinned = {mark: places[mark] for mark in survey.ties if mark not in orphans}
        for mark, result in self.register.versions.values() if on_register else ():
            if mark in pinned and result.network == survey.ties[mark]:
                pinned[mark] = result.place(mark)
        return Held(survey, hangs_on, pinned, self.now())

    def _refreshed(self, old, parents):
        network = old.network
        held = {name for parent in parents for name in parent.holds}
        in_force = self.register.results
        owners = [in_force[name] for name in old.survey.ties.values() if name not in held and name in in_force]
        parents = list(dict.fromkeys([*parents, *owners]))
        source = self._union(parents)
        own = old.own
        if parents:
            own = self._held(old.survey, parents, source, is_fixed=own.is_alone, on_register=old.on_register)
        needed = above({name: each for name, each in old.holds.items() if name != network}, old.fed_back)
        lower = {name: each for name, each in old.holds.items() if name in needed}
        holds = lower | ({} if own.is_alone else source) | {network: own}
        holds = linked(self._up_to_date(holds, holds.keys() - {network}), network)
        orphans = orphans_of(old.survey, source if own.is_alone else holds)
        return self._record(network, holds, parents, orphans, old.on_register, [] if old.survey.ties else [old])

    def _up_to_date(self, holds, networks):
        """Those networks' surveys give way to the ones in force, which bring what they hang on. The withdrawn go."""
        current = dict(holds)
        withdrawn = set()
        checked = sorted(networks)
        for network in checked:
            held = current[network]
            if self._is_replaced(held):
                result = self.register.results[network]
                current[network] = result.own if held.is_alone else result.own.joined()
                if not current[network].is_alone:
                    offered = self._all_joined(result)
                    lacking = {name: each for name, each in offered.items() if name not in current}
                    for name in sorted(above(lacking | {network: result.own}, {network}) & lacking.keys()):
                        current[name] = lacking[name]
                        checked.append(name)
            elif self.register.is_withdrawn(held.survey):
                withdrawn.add(network)
        gone = below(current, withdrawn) & set(checked)
        return {network: held for network, held in current.items() if network not in gone}

    def _all_joined(self, result):
        """What it holds, and what the parents of those held alone do, each with its observations."""
        joined = {}
        for held in result.holds.values():
            for parent in self._record_of(held).parents if held.is_alone else ():
                joined = self._all_joined(parent) | joined
        return joined | {network: held.joined() for network, held in result.holds.items()}

    def _subjects(self):
        """Each network's result in force and the later ones, or else its latest, but for those withdrawn."""
        subjects = {}
        for network, results in self.results.items():
            first = results.index(self.register.results.get(network, results[-1]))
            if standing := [each for each in results[first:] if not self.register.is_withdrawn(each)]:
                subjects[network] = standing
        return subjects

    def _successor(self, result):
        """Another result in force in its place. A trial that is newer than that one has none."""
        current = self.register.results.get(result.network, result)
        was_judged = self.register.publications(result) or self.register.is_withdrawn(result)
        is_trial = result.made_at > current.made_at and not was_judged
        return None if current is result or is_trial else current

    def _is_replaced(self, held):
        current = self.register.results.get(held.survey.network)
        if current is None:
            return False
        rival = current.own if held.is_alone else current.own.joined()
        published = [entry.result.own for entry in self.register.publications(held.survey)]
        was_published = any(not held.is_alone or each.made_at == held.made_at for each in published)
        is_trial = _age(held) > _age(rival) and not was_published
        return rival.equations != held.equations and not is_trial

    def _is_stale(self, result):
        others = [held for network, held in result.holds.items() if network != result.network]
        return (
            any(self._outdates(parent, result) for parent in result.parents)
            or any(self._is_replaced(held) or self.register.is_withdrawn(held.survey) for held in others)
            or self._has_lost_a_tie(result)
        )

    def _outdates(self, parent, child):
        if parent.network in child.readjusted:
            current = self.register.results.get(parent.network)
            if current is None:
                return self.register.is_withdrawn(parent)
            is_trial = current is parent and not self.register.publications(child)
            return not is_trial and _equations(current) != _equations(child)
        successor = self._successor(parent)
        if successor is None:
            return self.register.is_withdrawn(parent)
        if child.own.is_alone or child.network not in successor.holds:
            return True
        before, now, held = (
            {held.equations for network, held in each.holds.items() if network != child.network}
            for each in (parent, successor, child)
        )
        return not before <= now <= held

    def _has_lost_a_tie(self, result):
        since = result.made_at if result.readjusted else result.own.made_at
        return any(
            result.survey.ties.get(loss.mark) == loss.owner and not loss.is_passed_on
            for entry in self.register.standing
            if entry.made_at > since and not (entry.result and entry.result.network == result.network)
            for loss in entry.losses
        )

    def _has_lost_its_footing(self, result):
        """Something that it hangs on was withdrawn with no successor."""
        if any(self.register.is_withdrawn(parent) and not self._successor(parent) for parent in result.parents):
            return True
        higher = above(result.holds, {result.network}) & result.holds.keys() - {result.network}
        unpublished = higher - self.register.results.keys()
        return any(self.register.is_withdrawn(result.holds[network].survey) for network in unpublished)


def lowest(results):
    """Those on whose networks none of the others hangs."""
    higher = {name for result in results for name in above(result.holds, {result.network}) - {result.network}}
    return [result for result in results if result.network not in higher]


def _equations(result):
    return {held.equations for held in result.holds.values()}


def _records(result):
    return {held.made_at for held in result.holds.values()}


def _age(held):
    return held.survey.number, held.made_at


def _has_nothing_new(child, target):
    brought = {child.holds[name].survey for name in (child.network, *child.fed_back)}
    return brought <= {held.survey for held in target.holds.values()}
