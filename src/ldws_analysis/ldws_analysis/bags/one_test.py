"""Which bags are sessions of one test, and in what order they were recorded."""

from collections.abc import Sequence
from contextlib import closing, suppress
from itertools import islice

from ldws_common import topics
from ldws_common.messages import seconds
from ldws_common.times import is_stamp
from track_recorder.bag import Bag, decode
from track_recorder.context import Context
from track_recorder.streams import opening_of

_OF_THE_TEST = ("perception.", "warning.", "hmi.", "system.", "defect", "validator.protocol")
# Where a device is found may change with each boot, and makes no other system.
_ADDRESSES = (".remote_gpio", ".channel", ".device")
_UNTIL_A_FIX = 200_000  # records: a quarter of an hour


def difference(first: Context | None, second: Context | None) -> str:
    """What makes them two tests: the vehicle, the map, the system or the protocol. Or nothing."""
    if first is None or second is None:
        return "" if first is second else "origin"
    for what in ("simulated", "software", "map"):
        if getattr(first, what) != getattr(second, what):
            return "kind, simulated or real," if what == "simulated" else what
    without_path = {"camera": {"calibration"}}
    vehicles = [context.vehicle.model_dump(exclude=without_path) for context in (first, second)]
    if vehicles[0] != vehicles[1]:
        return "vehicle"
    if first.calibration != second.calibration:
        return "camera's calibration"
    one, other = first.parameters, second.parameters
    for name in sorted(one.keys() | other.keys()):
        matters = name.startswith(_OF_THE_TEST) and not name.endswith(_ADDRESSES)
        if matters and one.get(name) != other.get(name):
            return f"parameter {name}"
    return ""


def latest_context(bag: Bag) -> Context | None:
    """That of its last session. Each file begins with its own, unless the power went first."""
    contexts = (opening_of(Bag(file)).context for file in reversed(bag.files))
    return next(filter(None, contexts), None)


def first_fix_times(bags: Sequence[Bag]) -> list[float] | None:
    """By the receiver's clock, which is right after any reboot. None if a bag has no such fix."""
    times = [_first_fix_time(bag) for bag in bags]
    return times if all(times) else None


def _first_fix_time(bag: Bag) -> float:
    with closing(bag.records()) as records:
        for record in islice(records, _UNTIL_A_FIX):
            if record.channel.message_type == topics.GNSS_FIX.message_type:
                with suppress(ValueError):
                    fix = decode(record)
                    if fix.quality and is_stamp(time := seconds(fix.header.stamp)):
                        return time
    return 0.0
