"""When the scheduled re-plans fall."""

from homebound.scenarios.calendar import MINUTES_PER_DAY, MINUTES_PER_HOUR, Calendar


def scheduled_replans(calendar: Calendar, every_hours: float, now: int) -> tuple[int, int]:
    """The minutes of the last, which may be `now`, and of the next."""
    minutes = max(1, round(every_hours * MINUTES_PER_HOUR))
    days, rest = divmod(minutes, MINUTES_PER_DAY)
    if not rest:
        # Whole days keep to midnight when the clocks change.
        day = calendar.day(now) // days * days
        return calendar.day_start(day), calendar.day_start(day + days)
    last = now // minutes * minutes
    return last, last + minutes
