"""An agency that does each thing twice, through the public API and in the plain model, and compares the two."""

from contextlib import contextmanager

import pytest

from osnowa import AdjustOptions, InputError, OsnowaError
from tests.surveys.histories import checks
from tests.surveys.histories.plain_rules import PlainProject, Refused
from tests.surveys.histories.world import World


class Agency:
    def __init__(self, project, dimensions, seed=0):
        self.project = project
        self.world = World(dimensions, seed)
        self.plain = PlainProject()
        self.register = self.plain.register
        self.story = [f"a world of {dimensions} dimensions"]
        self._revisions = {}  # each survey's number within its network

    def adjust(self, survey, parents=(), *, connect_to=None, method=None, name_the_ties=False):
        """`connect_to` is how the user names the `parents`; by default by their references."""
        connect_to = connect_to or [parent.ref for parent in parents] or None
        ties = [survey.names[mark] for mark in survey.ties] if name_the_ties else None
        datum = " free" if survey.datum else ""
        self.story.append(f"adjust{datum} {survey} {list(survey.names)} on {connect_to} {parents}, {method}, {ties}")
        options = AdjustOptions(connect_to=connect_to, method=method, ties=ties)
        result = self.project.adjust(self.world.network_of(survey), options, name=survey.network)
        self._revisions[survey] = 1 + sum(each.network == survey.network for each in self._revisions)
        on_register = connect_to == "register:default"
        return self._checked(
            result, self.plain.adjust(survey, parents, is_fixed=method == "fixed", on_register=on_register)
        )

    def hang_on_descendant(self, survey, descendant):
        self.story.append(f"adjust {survey} on its descendant {descendant}")
        with self._refusal():
            options = AdjustOptions(connect_to=descendant.ref)
            self.project.adjust(self.world.network_of(survey), options, name=survey.network)

    def feed_back(self, *children):
        """None if it is refused."""
        self.story.append(f"feed back {children}")
        refs = [child.ref for child in children]
        try:
            expected = self.plain.feed_back(children)
        except Refused:
            with self._refusal():
                self.project.feed_back(*refs)
            return None
        return self._checked(self.project.feed_back(*refs), expected)

    def publish(self, result, *, take_over=False):
        in_the_way = self.register.in_the_way(result)
        names = [version.mark.point.name for version in in_the_way]
        self.story.append(f"publish {result}" + (f", taking over {names}" if take_over and names else ""))
        if in_the_way and not take_over:
            with self._refusal(*names, *(version.result.network for version in in_the_way), "--take-over"):
                self.project.register().publish(result.ref, accept_failed_test=True)
            return
        self.project.register().publish(result.ref, take_over=names, accept_failed_test=True, accept_far_points=True)
        self.register.publish(result, self.plain.now())

    def withdraw(self, result=None):
        """By default, all that came last."""
        self.story.append(f"withdraw {result or ''}")
        standing = self.register.standing
        last = [entry for entry in standing if entry.made_at == standing[-1].made_at]
        entries = self.register.publications(result) if result else last
        if entries[0].is_renaming:
            with self._refusal():
                self.project.register().withdraw()
            return
        self.project.register().withdraw(result and result.ref)
        for entry in entries:
            entry.stands = False

    def retire(self, point):
        self.story.append(f"retire {point.name}")
        self.project.register().retire([point.name], reason="destroyed")
        self.register.retire(point, self.plain.now())

    def rename(self, point):
        name = f"{point.name}r"
        self.story.append(f"rename {point.name} {name}")
        self.project.register().rename(point.name, name)
        self.register.rename(point, name, self.plain.now())

    def refresh(self):
        self.story.append("refresh")
        jobs = self.project.queue.wait(self.project.refresh())
        errors = [job["error"] for job in jobs if job["result"] is None]
        assert not errors, f"failed refresh: {errors}"
        self._checked_all([job["result"] for job in jobs], self.plain.refresh(to_publish=False))
        self._require_settled(network for network, awaiting in self.plain.stale().items() if not awaiting)

    def refresh_and_publish(self):
        self.story.append("refresh and publish")
        outcome = self.project.refresh_and_publish(accept_failed_test=True, accept_far_points=True)
        refs = [entry["result"] for entry in outcome["published"]]
        results = self._checked_all(refs, self.plain.refresh(to_publish=True))
        now = self.plain.now()
        for result in sorted(results, key=lambda each: refs.index(each.ref)):
            self.register.publish(result, now)
        self._require_settled(self.plain.stale().keys() & self.register.results.keys())

    def readjust(self, *, publish):
        """The new results."""
        self.story.append("readjust" + (" and publish" if publish else ""))
        try:
            expected, left_out = self.plain.readjust()
        except Refused:
            self.story[-1] += " → refused"
            with pytest.raises(OsnowaError, match="readjusted"):
                self.project.readjust()
            return []
        outcome = self.project.readjust(publish=publish, accept_failed_test=publish, accept_far_points=publish)
        results = self._checked_all(list(outcome["results"].values()), expected)
        assert [each["network"] for each in outcome["left_out"]] == left_out, f"left out: {outcome['left_out']}"
        assert outcome["sigma0_ratio"] == pytest.approx(results[0].solution.ratio, rel=checks.RELATIVE)
        if publish:
            now = self.plain.now()
            for result in results:
                self.register.publish(result, now)
            stale = self.plain.stale().keys() & outcome["results"].keys()
            assert not stale, f"a readjustment leaves nothing stale: {sorted(stale)} are"
        return results

    def verify(self, result):
        self.story.append(f"verify {result}")
        verdict = self.project.verify(result.ref)
        assert verdict["passed"], f"verify: {verdict}"
        checks.check_covariance_with_parent(self.project.result(result.ref), self.world, result)

    def check(self):
        checks.check_register(self.project, self.world, self.register)
        checks.check_stale(self.project, self.plain)

    def _checked(self, result, expected):
        self.story[-1] += f" → {result.ref}"
        assert result.ref == expected.ref, f"new result: {result.ref}, and not {expected}"
        self._compare(result, expected)
        return expected

    def _checked_all(self, refs, expected):
        self.story[-1] += f" → {', '.join(refs)}"
        assert sorted(refs) == sorted(result.ref for result in expected), f"new results: {refs}, and not {expected}"
        for result in expected:
            self._compare(self.project.result(result.ref), result)
        return expected

    def _require_settled(self, stale):
        left = set(stale) - self.plain.blocked
        assert not left, f"one refresh is enough: {sorted(left)} are still stale"

    def _compare(self, result, expected):
        checks.check_holding(self.project, expected, self._revisions)
        checks.check_result(result, self.world, expected)

    @contextmanager
    def _refusal(self, *words):
        self.story[-1] += " → refused"
        before = self._stored()
        with pytest.raises(InputError) as refusal:
            yield
        assert all(word in str(refusal.value) for word in words), f"refusal's words: {refusal.value} lacks {words}"
        assert self._stored() == before, "refusal: it stored something"

    def _stored(self):
        publications = self.project.register().publications() if self.register.entries else []
        return self.project.networks(), self.project.queue.jobs(), publications
