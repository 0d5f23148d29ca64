"""A given timetable, which changes only when recovery repairs it."""
