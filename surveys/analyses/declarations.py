"""What an analysis's registration says.

A registration names its functions and its document as 'module:name'. They are imported when they are used, since
`osnowa --help` reads the registry and must not wait for NumPy.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import TypeAlias

from osnowa.core.options import options_of


@dataclass(frozen=True)
class NoOptions:
    """The options of an analysis that has none."""


@dataclass(frozen=True, kw_only=True)
class Registration:
    """What every analysis has."""

    name: str
    """Of its command and its kind of job. It is stored, so it never changes."""
    summary: str
    """One line, for `--help`."""
    options: type = NoOptions
    """A set of options (core/options.py). Each is a flag, a keyword of `run`, and a stored argument of the job."""
    run: str
    """Computes it, and returns a mapping in metres and radians, in which the key of an angle ends in `_rad`."""
    document: str
    """The AnalysisDocument that this is stored as, which declares each such angle in gon or cc."""
    page: str
    """Makes the Page of that document, for the terminal, the report and spreadsheets."""
    figure: str | None = None
    """Draws that document, or returns None if it cannot be drawn."""

    @property
    def defaults(self) -> dict[str, object]:
        """Of the options that have one."""
        return {each.name: each.default for each in options_of(self.options) if not each.required}

    @property
    def keywords(self) -> list[str]:
        return [each.name for each in options_of(self.options)]

    def takes(self, keywords: Collection[str]) -> bool:
        """Whether these are all options of it, and none that it requires is lacking."""
        return {*keywords, *self.defaults} == set(self.keywords)


@dataclass(frozen=True, kw_only=True)
class Formula(Registration):
    """An analysis that needs nothing but its arguments: `run(**arguments)`.

    It takes no time and checks its own arguments, so it is also run once at submission.
    """

    to_arguments: str | None = None
    """Turns the set of options into the keywords of `run`, where the command offers other ways to give them."""


@dataclass(frozen=True, kw_only=True)
class NetworkAnalysis(Registration):
    """An analysis of a network as it was observed or planned: `run(survey, progress, **arguments)`.

    Its job also stores `options`, `parent`, `register` and `lower`, so none of its options may have those names.
    """

    check: str | None = None
    """`check(adjust_options, **arguments)` raises InputError at submission, before anything is stored."""
    adjust_options: tuple[str, ...] = ()
    """The fields of AdjustOptions that its command has flags for."""
    planned: bool = False
    """The network needs no observed values."""


@dataclass(frozen=True, kw_only=True)
class ResultAnalysis(Registration):
    """An analysis of stored results: `run(*results, progress, **arguments)`.

    Its job also stores `results`, so none of its options may have that name.
    """

    check: str | None = None
    """`check(*results, **arguments)` raises InputError at submission, before anything is stored."""
    result_count: int = 1
    """An analysis of several gets no command under `analyse`. It has one of its own, as `osnowa compare` is."""


Analysis: TypeAlias = Formula | NetworkAnalysis | ResultAnalysis
