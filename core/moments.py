"""Times as users write them."""

from datetime import UTC, date, datetime, time

from osnowa.core.errors import InputError


def moment_of(text: str, *, date_means_start: bool = False) -> datetime:
    """ISO 8601, in UTC unless it has an offset. A date by default means its end."""
    try:
        if len(text) <= len("2026-03-31"):
            moment = datetime.combine(date.fromisoformat(text), time.min if date_means_start else time.max)
        else:
            moment = datetime.fromisoformat(text)
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise InputError(f"'{text}' is no time; write 2026-03-31, or 2026-03-31T14:00+02:00") from None
