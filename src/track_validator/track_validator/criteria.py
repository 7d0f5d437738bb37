"""Every threshold that can decide a verdict. A protocol and the settings hold the other limits."""


class Criterion(float):
    """A number that knows its unit, its meaning and where it comes from."""

    unit: str
    meaning: str
    source: str


def _criterion(value: float, unit: str, meaning: str, source: str = "Our reading") -> Criterion:
    made = Criterion(value)
    made.unit, made.meaning, made.source = unit, meaning, source
    return made


# Warnings
PULSE_PAUSE = _criterion(0.6, "s", "Beeps or flashes with shorter pauses are one signal")
WARNING_PAUSE = _criterion(1.0, "s", "Warnings with a shorter pause between them are one")
LISTED_MEANS_LASTS = _criterion(3.0, "s", "How long a means is taken to last if no end is logged")
