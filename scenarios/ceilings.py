"""Sizes past which input is refused at once. Each is well above real use."""

SETTINGS_BYTES = 1_000_000
FILE_BYTES = 500_000_000
UNPACKED_WORKBOOK_BYTES = 2_000_000_000
SHEET_CELLS = 50_000_000
ROWS = 2_000_000
DAYS = 3_660
AIRCRAFT = 5_000
PEOPLE = 50_000_000
NUMBER = 1e12  # for prices, and for limits, where a huge one only means "no limit"
MINUTES = DAYS * 1440  # for a time that is spent, since the work grows with it
SECONDS = 10_000_000
WORK = 1_000_000_000
WORKERS = 1_024
YEARS = (1950, 2200)
