"""What a check hands back, and how two results are compared."""

from dataclasses import dataclass, field

_SAME = {"margin": 0.004, "rate_of_departure": 0.005, "speed_kmh": 0.1}  # m, m/s and km/h


@dataclass
class Report:
    breaches: list[str] = field(default_factory=list)
    exercised: list[str] = field(default_factory=list)  # the cases that could have been breached

    def tried(self, case, breach):
        """`breach` is empty or false if the law held."""
        self.exercised.append(case)
        if breach:
            self.breaches.append(f"{case}: {breach}")


def measured_otherwise(runs, others, rate_share=0.0):
    """The first difference in what was measured. `rate_share` is of a rate's uncertainty."""
    if [run.side for run in runs] != [run.side for run in others]:
        return f"the runs {[run.side for run in runs]} became {[run.side for run in others]}"
    for number, pair in enumerate(zip(runs, others, strict=True), 1):
        rates = max(_SAME["rate_of_departure"], rate_share * (pair[0].rate_uncertainty or 0.0))
        for name, same in (_SAME | {"rate_of_departure": rates}).items():
            was, now = (getattr(run, name) for run in pair)
            if was != now and (None in (was, now) or abs(was - now) > same):
                return f"{name} of run {number} went from {was} to {now}"
    return ""


def judged_otherwise(result, other, keep=lambda run: True, rate_share=0.0):
    """The same for the verdicts too, among the runs to keep."""
    runs, others = ([run for run in each.runs if keep(run)] for each in (result, other))
    if difference := measured_otherwise(runs, others, rate_share):
        return difference
    for number, pair in enumerate(zip(runs, others, strict=True), 1):
        was, now = ((run.verdict, run.adverse, run.apart) for run in pair)
        if was != now:
            change = f"verdict, adverse and apart of run {number} went from {was} to {now}"
            return "" if _is_on_a_limit(pair[0]) and "invalid" not in (*was, *now) else change
    was, now = (each.tests["6.5"].verdict for each in (result, other))
    return f"{was} became {now}" if was != now else ""


def _is_on_a_limit(run):
    """A difference that is too small to count may still tip such a run."""
    size = abs(run.margin or 1.0)
    return min(size, abs(size - (run.uncertainty or 0.0))) < _SAME["margin"]
