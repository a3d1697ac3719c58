"""The errors that users meet. Their text is written for a surveyor, and is printed without a traceback."""

from collections.abc import Sequence
from dataclasses import replace

from osnowa.core.codes import Code
from osnowa.core.findings import Finding, as_findings, texts_of
from osnowa.core.passwords import redact

# A wrong delimiter spoils every line of a file. More than a few screens of that tell nothing new.
PROBLEMS_SHOWN = 200


class OsnowaError(Exception):
    """Base of every error that Osnowa raises on purpose. Its text holds no password, so callers may log it."""

    def __init__(self, *arguments: object) -> None:
        super().__init__(*(redact(each) if isinstance(each, str) else each for each in arguments))


class InputError(OsnowaError):
    """Bad data or a bad request.

    `problems` holds one message for each fault found, and `findings` the same with their codes, points and lines.
    """

    def __init__(self, *problems: Finding | str) -> None:
        self.findings = tuple(map(_redacted, as_findings(problems, Code.BAD_INPUT)))
        self.problems = tuple(texts_of(self.findings))
        lines = list(self.problems[:PROBLEMS_SHOWN])
        if len(problems) > PROBLEMS_SHOWN:
            lines.append(f"... and {len(problems) - PROBLEMS_SHOWN} more")
        super().__init__("\n".join(lines))


class NotFoundError(InputError):
    """The request names something that is not stored."""


class ForbiddenError(InputError):
    """This user may not do that."""


class TooLargeError(InputError):
    """The request is beyond a limit on its size."""


class TooManyJobsError(InputError):
    """This user must first wait for the jobs that are pending."""


class AdjustmentError(OsnowaError):
    """The data are well formed, yet no trustworthy solution follows from them."""


class JobError(OsnowaError):
    """A job that was waited for failed, or was cancelled."""


def _redacted(finding: Finding) -> Finding:
    text = redact(finding.text)
    return finding if text == finding.text else replace(finding, text=text)


def name_some(names: Sequence[str], most: int = 20) -> str:
    """The names joined by commas, cut short with a count of the rest."""
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"
