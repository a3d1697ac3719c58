"""The steps of a history. Each takes its choices from `chance`, so a list of steps and seeds tells it again."""

from string import ascii_uppercase

from tests.surveys.histories.agency import Agency
from tests.surveys.histories.plain_results import above

METHODS = [None, None, "rigorous", "joint", "joint", "fixed"]


class Steps:
    def __init__(self, project, chance):
        self.agency = Agency(project, chance.choice([1, 2]), chance.getrandbits(32))
        self.world = self.agency.world
        self.results = self.agency.plain.results
        self.register = self.agency.register
        self._marks = {}  # each network's own
        self._free = set()

    def begin(self, chance):
        """Little can go wrong before one network hangs on another."""
        self.survey(chance)
        self.connect(chance)

    def survey(self, chance):
        network = self._new_network(firm_marks=3)
        if chance.random() < 0.4:
            self._free.add(network)
        self._adjust_root(chance, network, self._marks[network])

    def connect(self, chance):
        """Now and then it sets a new mark under the name of another network's."""
        network = self._new_network(firm_marks=2)
        spare = [mark for marks in self._marks.values() for mark in marks if not mark.is_firm][:-1]
        if chance.random() < 0.25:
            self._marks[network][-1] = self.world.reset(chance.choice(spare))
        self._adjust_child(chance, network, self._marks[network])

    def revise(self, chance):
        network = chance.choice(list(self.results))
        lost = {loss.mark for loss in self.register.losses}
        drops = chance.random() < 0.4
        marks = [mark for mark in self._marks[network] if mark.is_firm or not (drops or mark in lost)]
        adjust = self._adjust_child if self.results[network][-1].parents else self._adjust_root
        adjust(chance, network, marks)

    def hang_on_descendant(self, chance):
        child = chance.choice(self._children())
        network = chance.choice(sorted(above(child.holds, {child.network}) - {child.network}))
        ties = dict.fromkeys(self._marks[child.network][:2], child.network)
        self.agency.hang_on_descendant(self.world.survey(network, self._marks[network][:2], ties), child)

    def feed_back(self, chance):
        child = chance.choice(self._children())
        siblings = [each for each in self._children() if each is not child and each.own.hangs_on == child.own.hangs_on]
        children = [child, *chance.sample(siblings, chance.randint(0, len(siblings)))]
        if result := self.agency.feed_back(*(self._some_result(chance, each.network) for each in children)):
            self._publish_mostly(chance, result)

    def unpublished(self):
        published = {entry.result for entry in self.register.standing}
        return [result for results in self.results.values() for result in results if result not in published]

    def publish(self, chance):
        self.agency.publish(chance.choice(self.unpublished()), take_over=chance.random() < 0.7)

    def withdraw(self, chance):
        published = [entry.result for entry in self.register.standing if entry.result]
        self.agency.withdraw(chance.choice([None, *published[-3:]]))

    def retirable(self):
        return [point for point, version in self.register.versions.items() if not version.mark.is_firm]

    def retire(self, chance):
        self.agency.retire(chance.choice(self.retirable()))

    def renamable(self):
        return [point for point in self.register.versions if point.marks == 1]

    def rename(self, chance):
        self.agency.rename(chance.choice(self.renamable()))

    def refresh(self, _):
        self.agency.refresh()

    def refresh_and_publish(self, _):
        self.agency.refresh_and_publish()

    def readjust(self, chance):
        self.agency.readjust(publish=chance.random() < 0.75)

    def end(self, chance):
        self.agency.verify(self._some_result(chance, chance.choice(list(self.results))))

    def _new_network(self, firm_marks):
        network = ascii_uppercase[len(self._marks)]
        numbers = range(firm_marks + 1)
        self._marks[network] = [self.world.new_mark(f"{network}{n + 1}", is_firm=n < firm_marks) for n in numbers]
        return network

    def _children(self):
        return [results[-1] for results in self.results.values() if results[-1].parents]

    def _some_result(self, chance, network):
        results = self.results[network]
        return results[-1] if chance.random() < 0.8 else chance.choice(results)

    def _publish_mostly(self, chance, result):
        if chance.random() < 0.75:
            self.agency.publish(result, take_over=chance.random() < 0.8)

    def _adjust_root(self, chance, network, marks):
        survey = self.world.survey(network, marks, {}, is_free=network in self._free)
        self._publish_mostly(chance, self.agency.adjust(survey))

    def _adjust_child(self, chance, network, marks):
        networks = self._parent_networks(chance, network)
        in_force = self.register.results
        on_register = all(name in in_force for name in networks) and chance.random() < 0.4
        parents = [in_force[name] if on_register else self._some_result(chance, name) for name in networks]
        ties = self._ties(chance, parents, self._marks[network], on_register=on_register)
        result = self.agency.adjust(
            self.world.survey(network, marks, ties),
            parents,
            connect_to="register:default" if on_register else [self._reference(chance, parent) for parent in parents],
            method=chance.choice(METHODS),
            name_the_ties=any(mark.point.marks > 1 for mark in marks),
        )
        self._publish_mostly(chance, result)

    def _parent_networks(self, chance, network):
        """A revision mostly keeps its parents."""
        if network in self.results and chance.random() < 0.75:
            return sorted(set(self.results[network][-1].survey.ties.values()))
        older = [name for name in self.results if name < network]
        return chance.sample(older, min(len(older), chance.choice([1, 1, 2])))

    def _ties(self, chance, parents, own, *, on_register):
        """At least two firm marks, with one of each parent, and often one more that may not last.

        None has the name of one of the network's `own` marks, even a dropped one: it never ties to its own points.
        """
        # With one tie point to either, a free plane network could still turn against the other parent.
        is_free = any(held.survey.datum for parent in parents for held in parent.holds.values())
        could_turn = self.world.dimensions == 2 and is_free
        ties = {}
        for parent in parents:
            firm = [mark for mark in parent.established if mark.is_firm]
            ties |= dict.fromkeys(chance.sample(firm, 2 if len(parents) == 1 or could_turn else 1), parent.network)

        lost = {loss.mark for loss in self.register.losses if not loss.is_passed_on}
        own_points = {mark.point for mark in own}
        spare = [
            (mark, parent.network)
            for parent in parents
            for mark in parent.established
            if not mark.is_firm and mark not in lost and mark.point not in own_points
            if (self.register.versions.get(mark.point) == (mark, parent) if on_register else True)
            if on_register or len(parents) == 1 or mark.point.marks == 1
        ]
        return ties | dict([chance.choice(spare)]) if spare and chance.random() < 0.7 else ties

    def _reference(self, chance, result):
        references = [result.ref]
        if result is self.results[result.network][-1]:
            references.append(result.network)
        if result is self.register.results.get(result.network):
            references.append(f"{result.network}@current")
        return chance.choice(references)
