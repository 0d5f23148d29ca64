"""The plain sentences that head a report. The first of each list is its headline."""
