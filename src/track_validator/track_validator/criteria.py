"""Every threshold that can decide a verdict. The protocol and the settings hold the other limits.

The sizes of errors, which make up a margin's uncertainty, are in `truth`.
"""


class Criterion(float):
    """A number that knows its unit, its meaning and where it comes from."""

    unit: str
    meaning: str
    source: str


_READING = "Our reading of R130"
_ESTIMATE = "Engineering estimate"
_STATISTICS = "Chosen risk of error"


def _is(value: float, unit: str, meaning: str, source: str = _READING) -> Criterion:
    made = Criterion(value)
    made.unit, made.meaning, made.source = unit, meaning, source
    return made


# Warnings
PULSE_PAUSE = _is(0.6, "s", "Beeps or flashes with shorter pauses are one signal")
WARNING_PAUSE = _is(1.0, "s", "Warnings with a shorter pause between them are one")
SLOW_PULSE_PAUSE = _is(3.0, "s", "A warning so soon after another may be its next pulse")
LONGEST_WARNING = _is(10.0, "s", "Pulses that go on for longer are not of one departure")
LISTED_MEANS_LASTS = _is(3.0, "s", "How long a means is taken to last if no end is logged")
STALE_LAMP = _is(3.0, "s", "A lamp that was lit so long before a drift is no means in it")
LONGEST_FLASH = _is(0.9, "s", "A lamp that changes more quickly is flashing")

# Drifts
STABLE_RATE = _is(0.08, "m/s", "Driving is stable below this speed across the lane", "Below 6.5.1")
DRIFTING_RATE = _is(0.05, "m/s", "A drift began when it reached this rate")
EASING_IN = _is(1.0, "s", "How long a drift may have been under way before it shows")
LEAST_PROGRESS = _is(0.08, "m", "A tyre is on its way while it gains this in `progress_time`")
PROGRESS_TIME = _is(3.5, "s", "Longer than a driver eases off for, within one drift")
RETREAT = _is(0.15, "m", "A drift that falls back so far was given up")
STEADY_RANGE = _is(0.15, "m", "Driving is steady within this, anywhere in the lane")
STEADY_TIME = _is(2.0, "s", "For so long")
STALL_RATE = _is(0.03, "m/s", "A drift has come to rest below this rate")
STALL_TIME = _is(2.5, "s", "Resting so long off centre before the warning makes it no run")
BACK_INSIDE = _is(0.1, "m", "A crossing ends with the tyre so far inside the lane")
SWING_TIME = _is(6.0, "s", "Without steady driving, a crossing so soon after another swings back")
IMMINENT = _is(2.0, "s", "The time before the marking in which a system has to be active")
BRAKING = _is(1.0, "m/s²", "Slowing at this rate for a second shows intent", "5.2.1.2, as read")
RATE_DOUBT = _is(
    0.15, "m/s", "A drift so far above the fastest rate required no warning", _ESTIMATE
)
APART_BELOW = _is(0.9, "", "Slower crossings are shown apart: a share of the least test speed")

# Valid runs
STRAIGHT_RADIUS = _is(5000.0, "m", "A wider curve is reported as a straight")
RADIUS_TOLERANCE = _is(0.03, "", "The share by which a surveyed radius may be short", _ESTIMATE)
MOST_OUTLIERS = _is(0.25, "", "The share of a run's fixes that may be outliers", _ESTIMATE)
JUMP = _is(0.05, "m", "A sideways step between two fixes, beyond their noise", _ESTIMATE)
JUMP_SIGMAS = _is(7.0, "sigma", "That noise", _STATISTICS)
CLOCK_STEP = _is(0.1, "s", "A greater change of the host's clock spoils a run", _ESTIMATE)
OUT_OF_ORDER = _is(1.0, "s", "Arrivals that go back by more show a step of the clock", _ESTIMATE)
EARLIEST_ARRIVAL = _is(-0.01, "s", "Of a message after its stamp, on one clock", _ESTIMATE)
LATEST_FIX = _is(0.5, "s", "The same for a fix, at the latest", _ESTIMATE)
LATEST_HMI_OUTPUT = _is(0.03, "s", "The same for the HMI's quickest message", _ESTIMATE)
COVERAGE_FACTOR = _is(2.0, "", "Expands a standard uncertainty to about 95 %", "JCGM 100")

# Misses and false alarms
REPEATS_OF_A_MISS = _is(3, "runs", "Like runs that have to be warned in time after a clear miss")
SAME_SPEED = _is(2.0, "km/h", "How closely a repeat has to keep to a speed outside the test's")
HEADING_GAIN = _is(0.15, "m", "The vehicle heads for a line if it gains this in `heading_time`")
HEADING_TIME = _is(1.5, "s", "Which makes the least rate of departure", "6.5.1")
HEADING_OFFSET = _is(0.1, "m", "And if that takes it so far off centre")
WAY_BACK = _is(4.0, "s", "A warning so soon after an unwarned crossing is late, not false")
NEAR_A_LINE = _is(0.2, "m", "Nor is a warning false with the tyre so near the marking")
FEWEST_FALSE_ALARMS = _is(2, "warnings", "Fewer in steady driving show no habit", _STATISTICS)
CHANCE_OF_ALL = _is(0.002, "", "That false alarms alone met every run, at the most", _STATISTICS)
CHANCE_OF_EACH = _is(0.4, "", "The same for one run, on average", _STATISTICS)

# Findings
FIXES_MISSING = _is(5.0, "s", "A longer time without a fix, or without RTK, divides the day")
SPAN_SLACK = _is(1.0, "s", "How far a warning or an exclusion may lie outside what it belongs to")
START_UP = _is(10.0, "s", "A warning so soon after ignition is of no run", _ESTIMATE)
BASE_MOVED = _is(0.04, "m", "Two RTK measurements of one spot agree better", _ESTIMATE)
TAPE_AGREEMENT = _is(3.0, "sigma", "A tape and the rig have to agree within this", _STATISTICS)
MARK_SLACK = _is(3.0, "s", "How long after the act a tester may mark it", _ESTIMATE)
NOTICEABLE_HEADING = _is(0.15, "degrees", "A greater offset of the antennas is reported", _ESTIMATE)
MISALIGNED = _is(4.0, "degrees", "A heading so far off the course is not used", _ESTIMATE)
NOTICEABLE_ROLL = _is(0.5, "degrees", "Roll that road and turn do not explain", _ESTIMATE)
IMPOSSIBLE_ROLL = _is(2.0, "degrees", "So much of it withholds the verdict", _ESTIMATE)
MIRRORED_FIT = _is(3.0, "times", "Roll is reversed if that fits so much better", _STATISTICS)
LEANS_INWARD = _is(-0.4, "", "Or if it correlates so with the sideways force", _STATISTICS)
SPRING_TRAVEL = _is(0.2, "m", "By which the antenna's height over the map may vary", _ESTIMATE)
OTHER_DATUM = _is(5.0, "m", "Heights that differ by more are of another datum", _ESTIMATE)
NOTICEABLE_RIDE = _is(0.06, "m", "Riding so far off centre between runs is reported", _ESTIMATE)
NO_DRIVERS_CHOICE = _is(0.5, "m", "So far off, runs to one side alone show it", _ESTIMATE)
FOREMOST_PIVOT = _is(5.0, "m", "Ahead of the rear axle: the point that does not swing", _ESTIMATE)
USUAL_PIVOT = _is(2.0, "m", "Where that point usually is", _ESTIMATE)
REARMOST_PIVOT = _is(-1.0, "m", "And where it is at the least", _ESTIMATE)
LEAST_WIDTH_OF_A_CAR = _is(1.4, "m", "Across the front tyres of an M1 or N1", _ESTIMATE)
LEAST_WIDTH_OF_A_VAN = _is(1.65, "m", "Of an N2", _ESTIMATE)
LEAST_WIDTH_OF_A_MINIBUS = _is(1.7, "m", "Of an M2", _ESTIMATE)
LEAST_WIDTH_OF_A_SHORT_BUS = _is(1.8, "m", "Of an M3 that may be built on a van", _ESTIMATE)
LONGEST_SHORT_BUS = _is(5.3, "m", "The wheelbase of such a bus", _ESTIMATE)
LEAST_WIDTH_OF_A_TRUCK = _is(2.2, "m", "Of an N3 or a longer bus, and the most of a car", _ESTIMATE)
GREATEST_WIDTH = _is(2.62, "m", "Of any vehicle, with bulging tyres", "Directive 96/53/EC")
SHIFT_EXPLAINS = _is(0.75, "", "The share of the warnings that a clock's shift has to fit")
SHIFT_GAINS = _is(2, "runs", "How many more runs it has to give a warning", _STATISTICS)
SHIFT_FEWEST = _is(3, "runs", "How many in all, if the shift has no known cause", _STATISTICS)
SHIFTS_TRIED = _is(30, "runs", "Such shifts are taken from the first runs and warnings")
ZONE_STEP = _is(900.0, "s", "Time zones differ from UTC by multiples of this", "IANA time zones")
FARTHEST_ZONE = _is(50400.0, "s", "And by this at the most", "IANA time zones")
STAMP_JITTER = _is(0.0015, "s", "Fixes that are less regular were stamped on arrival", _ESTIMATE)
LONGEST_LATENCY = _is(0.2, "s", "How late such stamps may be", _ESTIMATE)
EARLIEST_FIX = _is(-0.05, "s", "Of a fix's arrival after its stamp, on a set clock", _ESTIMATE)
UNSET_CLOCK = _is(30.0, "s", "A computer that is farther off tells nothing of stamps", _ESTIMATE)
OUTPUT_LEAD = _is(0.05, "s", "By which an output may precede its message's stamp", _ESTIMATE)
WITNESS_RESOLUTION = _is(0.02, "s", "A delay may be so much longer than stated", _ESTIMATE)
CONFIRMED_GROWTH = _is(0.25, "", "The share by which a confirmed finding may grow", _ESTIMATE)
WIDE_UNCERTAINTY = _is(0.05, "m", "A greater uncertainty is reported with its cause", _ESTIMATE)

# Assumptions
FARTHEST_ERROR = _is(4.0, "m", "A verdict that outlasts this rests on no measurement")
LONGEST_ERROR = _is(64.0, "s", "Nor on a clock or a stated time, if it outlasts this")
NARROWEST_PAINT = _is(0.1, "m", "What a marking's width may be, whatever was typed", "Annex 3")
WIDEST_PAINT = _is(0.375, "m", "The same, at the most", "Annex 3")
CLOCK_DRIFT = _is(1e-4, "s/s", "Of a logger's crystal, since it was compared", _ESTIMATE)
TOLERANCE_STEP = _is(0.001, "m or s", "The finest to which a tolerance is given")
LEAST_JOINT_SHARE = _is(0.2, "", "Of its tolerance, which unlisted errors must leave to each other")

# Lamp tests
STANDING_SPEED = _is(0.3, "m/s", "A slower vehicle is standing")
DRIVING_SPEED = _is(2.0, "m/s", "A faster one is being driven")
SPEEDOMETER_ERROR = _is(1.0, "km/h", "By which the system's speed may be below ours", _ESTIMATE)
LAMP_SKEW = _is(0.3, "s", "By which the lamp may lead or trail its switch", _ESTIMATE)
CRANKING = _is(4.0, "s", "A shorter break of the ignition is no cycle, unless the lamp answers it")
LAMP_NOTICEABLE = _is(0.2, "s", "A lamp check has to light the lamp for so long")
LAMP_OUT = _is(0.5, "s", "And leave it dark for so long")
LAMP_SHOWN = _is(1.0, "s", "How long the lamp has to be seen in any other state")
LAMP_CHECK_LEEWAY = _is(1.0, "s", "By which one lamp check may outlast another", _ESTIMATE)
FAILURE_SHOWN = _is(2.0, "s", "Of driving with the lamp on, before the ignition cycle of 6.6")
REINSTATED = _is(2.0, "s", "Of a dark lamp, after the ignition cycle of 6.7")
RELIT = _is(4.0, "s", "A lamp that is then lit for longer needs a cause")
HELD_PRESS = _is(1.0, "s", "A press of this length is deliberate", "EU 2021/646, as read")
ONE_ACT = _is(10.0, "s", "Presses, or a turn of the key and its mark, within this belong together")

# Evidence for paragraph 5
TIGHT_CURVE = _is(260.0, "m", "A run in a tighter curve shows 5.2.1 for curves", "5.2.1")
NEARLY_STRAIGHT = _is(2000.0, "m", "One in a wider curve shows it for straights")

TABLE = {name.lower(): it for name, it in dict(globals()).items() if isinstance(it, Criterion)}
