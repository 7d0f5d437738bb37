"""result.json. Fields are only ever added, with defaults, so that old results keep opening."""

from typing import Any, Literal, get_args

from pydantic import BaseModel, ConfigDict

from ldws_common.parts import Without
from track_validator.protocol import TESTS, UN_R130, Protocol

RunOutcome = Literal["pass", "fail", "inconclusive", "invalid"]
ParagraphOutcome = Literal["pass", "fail", "incomplete", "not_run"]
Outcome = Literal["pass", "fail", "incomplete"]
AssumptionCode = Literal["clock", "lateral", "delay", "coverage", "indicator", "failure_time"]
ASSUMPTION_CODES: tuple[AssumptionCode, ...] = get_args(AssumptionCode)
PARAGRAPHS = tuple(TESTS)


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Trace(Record):
    """A run's course, thinned for plots. `time` is seconds from the run's `start_time`."""

    time: list[float]
    margin: list[float]  # m from the tyre to the limit line
    east: list[float] = []  # m, of the tyre in the frame of `Track.lines`
    north: list[float] = []
    perception_error: list[float | None] = []  # m, the system's distance less the true one


class Run(Record):
    side: Literal["left", "right"]
    verdict: RunOutcome
    reasons: list[str] = []
    speed_kmh: float | None = None
    rate_of_departure: float | None = None
    warning_time: str | None = None
    limit_crossing_time: str | None = None
    margin: float | None = None
    uncertainty: float | None = None  # m, expanded at k=2
    budget: dict[str, float] = {}  # m, the standard uncertainty from each source
    means: list[str] = []  # the warning means that were observed
    start_time: str | None = None
    marking_width: float | None = None
    lane_width: float | None = None
    radius: float | None = None  # m; None on a straight
    trace: Trace | None = None
    marking: str | None = None  # the Annex 3 layout
    conditions: dict[str, str | float] = {}  # in a sweep: vehicle, load, curve, line, paint
    assumed: str = ""  # the layout's figures that are stand-ins
    recorded_verdict: RunOutcome | None = None  # in a rerun: what the recording had
    recorded_margin: float | None = None
    rate_uncertainty: float | None = None  # m/s, expanded at k=2
    adverse: bool = False  # late or unwarned, and neither failed nor settled since
    excluded: str = ""  # the tester's reason
    reason_codes: list[str] = []  # one for each of `reasons`
    apart: bool = False  # far below the test speed, as in a turning loop. It keeps its number
    means_lag: dict[str, float] = {}  # s from the warning until the driver had each of `means`
    # These four are added after judging, where the system's own signals were recorded.
    parts: dict[str, float] = {}  # m, what each cause adds to the margin
    blame: str = ""  # the part that cost the most, or that kept the warning away
    why: str = ""  # the same, in a sentence
    warning_frame_time: str | None = None  # the stamp of the frame that set the warning off


class Finding(Record):
    """Something that the data show of the set-up."""

    code: str
    blocks: bool  # the verdict is withheld
    message: str
    confirmed: bool = False  # the tester has checked it, so it withholds nothing


class Assumption(Record):
    """Something that the data cannot check."""

    code: AssumptionCode
    tolerance: float  # s or m: the least error that would change the verdict by itself
    joint_tolerance: float | None = None  # the error that it may have while each other has its own
    test: str = "6.5"  # whose verdict rests on it
    condition: str  # to follow "PASS, if"
    overturned_by: str = ""  # to come before "would change this", after a fail
    remedy: str = ""  # what would close it
    message: str


class Change(Record):
    """A verdict that a withdrawal changed: a test's, or else a run's."""

    test: str | None = None
    run: int | None = None
    without: str  # the verdict, had there been no withdrawal
    verdict: str


class Entry(Record):
    """Something that the tester stated. A withdrawal is an entry too."""

    number: int
    session: int | None = None  # None if it was stated afterwards
    time: str | None = None  # of a mark
    kind: str
    note: str  # as it was given
    text: str
    outcome: str = ""
    withdrawn: bool = False
    changes: list[Change] = []


class Session(Record):
    start_time: str | None = None  # of its fixes
    end_time: str | None = None
    runs: list[int] = []


class Criterion(Record):
    """A threshold that can decide a verdict."""

    name: str
    value: float
    unit: str
    meaning: str
    source: str


class Advice(Record):
    """The next step, for programs. Which of the values it has depends on its code."""

    code: str
    side: Literal["left", "right"] | None = None
    speed_kmh: float | None = None
    rate_of_departure: float | None = None
    finding: str | None = None


class Span(Record):
    """A stretch of a timeline."""

    channel: str  # ignition, lamp, off switch, simulated failure or driving
    value: str
    start_time: str
    end_time: str


class Paragraph(Record):
    verdict: ParagraphOutcome
    reasons: list[str] = []
    next_step: str = ""
    timeline: list[Span] = []
    reason_codes: list[str] = []  # one for each of `reasons`
    step: Advice | None = None  # `next_step` as a code


class FalseAlarm(Record):
    time: str
    side: Literal["left", "right"] | None = None


class MapLine(Record):
    name: str
    east: list[float]
    north: list[float]
    width: float


class Track(Record):
    source: str = ""
    layout: str = ""  # 6.2.3.1
    assumed: str = ""
    lane_width: float | None = None  # m, the least along the runs
    radius: float | None = None  # m, the least along the runs; None on a straight
    lines: list[MapLine] = []  # centre lines, thinned for plots


class Software(Record):
    name: str = ""  # empty if nobody gave it
    version: str = ""
    digest: str = ""  # of the source, which is known only of ldws

    def __str__(self) -> str:
        version = "+".join(filter(None, (self.version, self.digest)))
        return " ".join(filter(None, (self.name, version)))


class Result(Record):
    format: Literal[1] = 1
    kind: Literal["session", "validation", "sweep"] = "session"
    verdict: Outcome
    simulated: bool
    rerun: bool = False
    witnessed: bool = False  # the test equipment's own sensors saw the warnings
    protocol: Protocol = UN_R130
    tests: dict[str, Paragraph]  # by R130's number for each
    runs: list[Run]
    false_alarms: list[FalseAlarm] = []
    findings: list[Finding] = []
    assumptions: list[Assumption] = []  # those that are open
    checks: list[str] = []  # what closed the others
    notes: list[str] = []
    routine_notes: list[str] = []  # those of `notes` that do not bear on this verdict
    entries: list[Entry] = []
    sessions: list[Session] = []
    criteria: list[Criterion] = []
    start_time: str | None = None
    end_time: str | None = None
    clock_offset: float | None = None  # s, the host's clock less GNSS time
    threshold: float | None = None  # m (6.3.3)
    distance_km: float | None = None  # driven at the speeds at which the system has to be active
    availability: float | None = None  # the share of that in which it was
    track: Track = Track()
    vehicle: dict[str, Any] = {}
    parameters: dict[str, Any] = {}  # by dotted name
    software: str = ""  # the ldws that recorded or computed the warnings, or else judged them
    system: Software | None = None  # under test
    without: Without | None = None  # the part of ldws whose place `system` took
    instrument: Software | None = None  # that judged it
    inputs: dict[str, str] = {}  # SHA-256 by file name

    @property
    def is_of_any_system(self) -> bool:
        """Whether the warnings came from logs, the witness or a user's code, and not our HMI."""
        return self.kind == "validation" or self.witnessed or self.without == "system"

    @property
    def is_of_ldws(self) -> bool:
        """Whether all of the system under test was ours."""
        return not (self.is_of_any_system or self.without)
