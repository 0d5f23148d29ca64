"""When the scheduled re-plans fall."""

from homebound.scenarios.calendar import Calendar


def scheduled_replans(calendar: Calendar, every_hours: float, now: int) -> tuple[int, int]:
    """The minutes of the last, which may be `now`, and of the next."""
    if every_hours % 24 == 0:
        # Whole days keep to midnight when the clocks change.
        days = int(every_hours // 24)
        day = calendar.day(now) // days * days
        return calendar.day_start(day), calendar.day_start(day + days)
    minutes = max(1, round(every_hours * 60))
    last = now // minutes * minutes
    return last, last + minutes
