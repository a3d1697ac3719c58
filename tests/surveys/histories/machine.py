"""The state machine that draws histories of a register."""

from random import Random

from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

from tests.surveys.histories.steps import Steps

# The first step adjusts two networks, and most steps that compute a result also publish it: about 11 requests in all.
STEPS = 6
# The share of histories at whose end a result is computed again.
VERIFIED = 0.4

seeds = st.integers(0, 2**32 - 1)

# Each step, how often it is drawn, and when it is possible.
CHOICES = [
    ("survey", 1, lambda steps: True),
    ("connect", 5, lambda steps: True),
    ("revise", 5, lambda steps: True),
    ("hang_on_descendant", 0.5, lambda steps: True),
    ("feed_back", 5, lambda steps: True),
    ("publish", 2, lambda steps: steps.unpublished()),
    ("withdraw", 3, lambda steps: steps.register.results),
    ("retire", 1, lambda steps: steps.retirable()),
    ("rename", 1.5, lambda steps: steps.renamable()),
    ("refresh", 5, lambda steps: steps.agency.plain.stale()),
    ("refresh_and_publish", 6, lambda steps: steps.agency.plain.stale()),
    ("readjust", 4, lambda steps: steps.register.results),
]


class History:
    """All that happens follows from the seeds."""

    def __init__(self, project, seed, length):
        self.seeds = []
        self._length = length
        self._steps = Steps(project, Random(seed))
        self._first_seed = seed

    def step(self, seed):
        self.seeds.append(seed)
        # Hypothesis likes to repeat a number, which must not repeat the step.
        chance = Random(f"{self._first_seed} {len(self.seeds)} {seed}")
        possible = {name: weight for name, weight, is_possible in CHOICES if is_possible(self._steps)}
        (name,) = chance.choices(list(possible), list(possible.values())) if len(self.seeds) > 1 else ["begin"]
        try:
            getattr(self._steps, name)(chance)
            self._steps.agency.check()
            if len(self.seeds) == self._length and chance.random() < VERIFIED:
                self._steps.end(chance)
        except BaseException as fault:
            fault.add_note("\n".join([f"Seeds: {' '.join(map(str, self.all_seeds))}", *self._steps.agency.story]))
            raise

    @property
    def all_seeds(self):
        return [self._first_seed, *self.seeds]


class Histories(RuleBasedStateMachine):
    """One rule draws every step, by weight: Hypothesis weighs its rules alike, and leaves many out of each run."""

    def __init__(self, database, length):
        super().__init__()
        self._database = database
        self.length = length
        self.history = None

    @initialize(seed=seeds)
    def open_an_empty_database(self, seed):
        self.begin(seed)

    @rule(seed=seeds)
    def step(self, seed):
        self.take(seed)

    def begin(self, seed):
        self.history = History(self._database.emptied(), seed, self.length)

    def take(self, seed):
        self.history.step(seed)
