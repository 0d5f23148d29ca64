"""Okabe and Ito's colours, which stay apart for colour-blind readers, and what the log's codes mean in words."""

import pandas as pd

BLUE, SKY, GREEN, YELLOW = "#0072b2", "#56b4e9", "#009e73", "#f0e442"
ORANGE, RED, PINK, INK = "#e69f00", "#d55e00", "#cc79a7", "#1c2733"
GREY, PALE, WINE = "#8a949e", "#c9cfd6", "#882255"
IN_TURN = (BLUE, ORANGE, GREEN, PINK, SKY, RED, INK, GREY)

# For each code, its words and its colour.
Legend = dict[str, tuple[str, str]]

EMPTY_SEATS: Legend = {
    "demand": ("Nobody else was waiting", PALE),
    "rooms": ("No quarantine room", PINK),
    "cap": ("Arrival cap reached", GREEN),
    "beds": ("No bed at the hub", YELLOW),
    "phase": ("The rest were outside the phase", ORANGE),
    "no_show": ("No-shows", RED),
    "not_ready": ("The rest had declined, failed a test or not shown", INK),
    "connecting": ("The rest were being processed at the hub, or on their way to it", WINE),
    "party_size": ("No family fitted", SKY),
    "plan": ("The rest were kept for another flight", GREY),
    "seats": ("Full", BLUE),
}
CAUSES: Legend = {
    "closure": ("Closure", RED),
    "outage": ("Aircraft out of service", PINK),
    "curfew": ("Airport's hours", SKY),
    "diversion": ("Diversion", GREEN),
    "knock_on": ("Knock-on", ORANGE),
    "recovery": ("Chosen by the repair", GREY),
    "deadline": ("Deadline", INK),
    "parking": ("No stand free", YELLOW),
    "nobody_to_fetch": ("Nobody left to fetch", PALE),
}
TRIGGERS: Legend = {
    "start": ("First plan", INK),
    "scheduled": ("Routine", BLUE),
    "phase": ("A phase", ORANGE),
    "registrations": ("Wave of registrations", GREEN),
    "cancellations": ("Wave of cancellations", PINK),
    "news": ("News of flights or rooms", SKY),
    "missed": ("Missed connection or room", GREY),
    "recovery": ("Closure or outage", RED),
}
OUTCOMES: Legend = {
    "cancelled": ("Withdrew after booking", GREY),
    "declined": ("Declined the seat", SKY),
    "failed_test": ("Failed the test", ORANGE),
    "no_show": ("Did not show", RED),
    "no_room": ("Lost their room", PINK),
    "no_bed": ("Lost their bed at the hub", YELLOW),
    "turned_away": ("Turned away from a full flight", BLUE),
    "over_cap": ("Over the cap", GREEN),
    "absent": ("No longer there", PALE),
    "leg_cancelled": ("Flight cancelled", INK),
}


def colours(legend: Legend) -> dict[str, str]:
    return dict(legend.values())


def in_words(codes: pd.Series, legend: Legend) -> pd.Series:
    """In the legend's order. A code that it lacks is kept as it is."""
    words = {code: text for code, (text, _) in legend.items()}
    words |= {code: code for code in codes.dropna().unique() if code not in words}
    return codes.map(words).astype(pd.CategoricalDtype(list(words.values())))
