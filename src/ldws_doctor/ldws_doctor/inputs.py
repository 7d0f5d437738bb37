"""Judges what was heard from the camera, the receiver and the bus."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from statistics import median

from ldws_common import r130
from ldws_common.signals import SIDES, CameraHealth, FixQuality, Side, VehicleState
from ldws_common.times import GPS_AHEAD_OF_UTC
from ldws_doctor.findings import Finding, Grade, Heard
from ldws_warning.faults import SILENCE_LIMIT
from track_formats.evidence import CheckPoint
from track_validator.geometry.check_points import BASE_MOVED_BEYOND, check_point_shift
from track_validator.rules.findings.tapes import likely_cause
from track_validator.settings import MeasuredPoint, ValidatorSettings
from track_validator.statements import Tape
from track_validator.wording.say import say

_LEAST_FRAME_RATE, _GOOD_FRAME_RATE = 9.0, 14.0  # Hz: cameras set to 10 and to 15, with slack
_OLDEST_FRAME = 0.2  # s, which is 16 cm at the highest rate of departure
_GOOD_FIX_RATE = 9.0  # Hz
_CLOCK_SLACK = 0.5  # s
_EARLIEST_FIX = -0.01  # s
_ASKEW = math.radians(10)
_CAMERA_AGREEMENT = 0.15  # m
_TAPE_AGREEMENT, _TAPE_WITHOUT_ROLL = 0.04, 0.1  # m
_SPEED_AGREEMENT = 3 * r130.KMH
_SWITCHES = ("ignition", "off_switch")  # which may come from pins
_CAMERA_TROUBLES = {
    CameraHealth.BLINDED: "The camera is covered, dazzled or in the dark",
    CameraHealth.FROZEN: "The picture repeats itself. Plug the camera in again",
    CameraHealth.MOUNT_MOVED: "It does not point as the vehicle file says. Run ldws calibrate",
    CameraHealth.UNUSABLE: "The frames cannot be decoded, or come without a calibration",
}


def judge_system(heard: Heard) -> Iterator[Finding]:
    yield _camera(heard)
    if heard.lanes and heard.has_lanes:
        yield _calibration(heard)
    yield _bus(heard)


def judge_equipment(heard: Heard, validator: ValidatorSettings) -> Iterator[Finding]:
    yield _rtk(heard, validator)
    yield from (Finding("Receiver", "note", text.rstrip(".")) for text in sorted(heard.caveats))
    if heard.fixes:
        yield _heading(heard)
        yield _clocks(heard, validator)
    if heard.fixes and heard.has_map:
        yield _position(heard)
    if heard.track and heard.track[-1].on_map:
        yield _tape(heard, validator)


def judge_check_point(heard: Heard, surveyed: MeasuredPoint) -> Finding:
    """A base station that has moved since the survey moves the whole map with it."""
    fixed = [fix for fix in heard.fixes if fix.quality is FixQuality.RTK_FIXED]
    if not fixed:
        return Finding("Check point", "fault", "It cannot be measured without an RTK fix")
    latitude, longitude = _middle(f.latitude for f in fixed), _middle(f.longitude for f in fixed)
    spot = CheckPoint("", surveyed.latitude, surveyed.longitude, math.nan)
    shift = check_point_shift(spot, [latitude], [longitude])
    text = f"{shift * 100:.1f} cm from where it was surveyed"
    if shift > BASE_MOVED_BEYOND:
        return Finding("Check point", "fault", f"{text}. Use the survey's base station position")
    entry = f"check_point: {{latitude: {latitude:.9f}, longitude: {longitude:.9f}}}"
    return Finding("Check point", "ok", f"{text}. Put this under validator: {entry}")


def _middle(values: Iterable[float]) -> float:
    known = [value for value in values if math.isfinite(value)]
    return median(known) if known else math.nan


def _rate_and_gap(times: Sequence[float]) -> tuple[float, float]:
    span = max(times) - min(times)
    gaps = [later - earlier for earlier, later in pairwise(times)]
    return (len(gaps) / span, max(gaps)) if span > 0 else (0.0, math.inf)


def _silent(subject: str, heard: Heard, node: str, what: str) -> Finding:
    why = heard.problems.get(node, f"is the {node} node or your own driver running?")
    return Finding(subject, "fault", f"No {what}: {why}")


def _camera(heard: Heard) -> Finding:
    if not heard.lanes:
        return _silent("Camera", heard, "camera", "frames")
    rate, gap = _rate_and_gap([lanes.time for lanes in heard.lanes])
    age = _middle(heard.frame_ages)
    stage = "lanes" if heard.has_lanes else "arrival"
    text = f"{rate:.1f} frames a second, {age * 1000:.0f} ms from capture to {stage}"
    if rate < _LEAST_FRAME_RATE or gap > SILENCE_LIMIT:
        remedy = "Set a shorter camera.exposure, or a smaller camera.width and height"
        return Finding("Camera", "fault", f"{text}, with gaps of up to {gap:.2f} s. {remedy}")
    if not 0 <= age <= _OLDEST_FRAME:
        return Finding("Camera", "fault", f"{text}. Its stamps are wrong, or warnings will be late")
    if rate < _GOOD_FRAME_RATE:
        return Finding("Camera", "note", f"{text}. Warnings come sooner at 15 or more")
    return Finding("Camera", "ok", text)


def _calibration(heard: Heard) -> Finding:
    if trouble := _CAMERA_TROUBLES.get(heard.lanes[-1].camera):
        return Finding("Calibration", "fault", trouble)
    differences = [abs(_seen(heard, side) - _surveyed(heard, side)) for side in SIDES]
    worst = max((d for d in differences if not math.isnan(d)), default=None)
    if worst is None:
        text = "Loaded, but no marking is both seen and surveyed. Stand in the lane to check it"
        return Finding("Calibration", "note", text)
    text = f"The camera and the map put the markings {worst * 100:.0f} cm apart"
    if worst > _CAMERA_AGREEMENT:
        remedy = "Check the camera's mount, the antenna's position and the base station"
        return Finding("Calibration", "note", f"{text}. {remedy}")
    return Finding("Calibration", "ok", text)


def _seen(heard: Heard, side: Side) -> float:
    return _middle(m.distance for lanes in heard.lanes if (m := lanes.marking(side)))


def _surveyed(heard: Heard, side: Side) -> float:
    return _middle(getattr(state, f"{side.word}_distance") for state in heard.track)


def _rtk(heard: Heard, validator: ValidatorSettings) -> Finding:
    if not heard.fixes:
        return _silent("RTK", heard, "gnss", "fixes")
    rate, gap = _rate_and_gap([fix.time for fix in heard.fixes])
    worst = min(fix.quality for fix in heard.fixes)
    if worst is not FixQuality.RTK_FIXED:
        why = heard.problems.get("gnss", "check the corrections and the view of the sky")
        return Finding(
            "RTK", "fault", f"The fix is '{worst.word}', so runs would be invalid: {why}"
        )
    text = f"Fixed, {rate:.1f} epochs a second"
    if gap > validator.longest_gap:
        return Finding("RTK", "fault", f"{text}, with gaps of up to {gap:.2f} s. Set it to 10 Hz")
    if rate < _GOOD_FIX_RATE:
        return Finding("RTK", "note", f"{text}. The uncertainty is smaller at 10 or more")
    return Finding("RTK", "ok", text)


def _heading(heard: Heard) -> Finding:
    if math.isnan(_middle(fix.yaw for fix in heard.fixes)):
        text = "None from the receiver: it will be taken from the motion, with more uncertainty"
        return Finding("Heading", "note", text)
    angle = _middle(state.heading for state in heard.track if state.on_map)
    if abs(angle) > _ASKEW:
        remedy = "If the vehicle stands along it, set gnss_heading_offset_deg in the vehicle file"
        return Finding("Heading", "note", f"{math.degrees(angle):+.0f}° to the lane. {remedy}")
    has_roll = not math.isnan(_middle(fix.roll for fix in heard.fixes))
    return Finding("Heading", "ok", f"From the receiver, {'with' if has_roll else 'without'} roll")


def _clocks(heard: Heard, validator: ValidatorSettings) -> Finding:
    clock = validator.clock
    scale = GPS_AHEAD_OF_UTC if clock.receiver_scale == "gps" else 0.0
    delay = min(fix.received_time - fix.time for fix in heard.fixes) + scale
    text = f"Fixes arrive {delay:+.3f} s from their stamps"
    if _EARLIEST_FIX <= delay <= _CLOCK_SLACK:
        return Finding("Clocks", "ok", text)
    grade: Grade = "fault" if clock.synchronised else "note"
    if abs(delay + GPS_AHEAD_OF_UTC) < _CLOCK_SLACK:
        return Finding("Clocks", grade, f"{text}. Set validator.clock.receiver_scale to gps")
    remedy = "Set the computer's clock now, so that it does not step during the test"
    return Finding("Clocks", grade, f"{text}. {remedy}")


def _position(heard: Heard) -> Finding:
    if not heard.track:
        return _silent("Map", heard, "validator", "position against the map")
    if not heard.track[-1].on_map:
        text = "The vehicle is in no surveyed lane. Drive into one, or check the map and its CRS"
        return Finding("Map", "fault", text)
    left, right = (_surveyed(heard, side) for side in SIDES)
    text = f"The tyres are {left:.2f} m from the left marking and {right:.2f} m from the right"
    return Finding("Map", "ok", text)


def _tape(heard: Heard, validator: ValidatorSettings) -> Finding:
    """A first look. The validator knows the rig's uncertainty, and has the last word."""
    if not validator.tape:
        text = "None, so the verdict will rest on the antenna's place, the width and the survey"
        return Finding("Tape", "note", f"{text}. Measure from each front tyre to its marking")
    entry = validator.tape[-1]
    tape = Tape.parse(entry)
    left, right = tape.left - _surveyed(heard, Side.LEFT), tape.right - _surveyed(heard, Side.RIGHT)
    text = f"{abs(left) * 100:.1f} cm from the rig on the left, {abs(right) * 100:.1f} on the right"
    has_roll = not math.isnan(_middle(fix.roll for fix in heard.fixes))
    if max(abs(left), abs(right)) > (_TAPE_AGREEMENT if has_roll else _TAPE_WITHOUT_ROLL):
        return Finding("Tape", "fault", f"{text}. {say(likely_cause(left, right))}")
    return Finding("Tape", "ok", text)


def _why_no_signals(state: VehicleState, values: dict[str, float]) -> str:
    """The first cause: a device that does not open explains the rest."""
    if devices := [fault for fault in state.faults if ": " in fault]:
        return "; ".join(devices)
    on_bus = (value for name, value in values.items() if name not in _SWITCHES)
    is_silent = all(map(math.isnan, on_bus))
    if not state.ignition and is_silent:
        return "The ignition is off. Switch it on, or check bus.ignition"
    if not state.ignition:
        return "The ignition is off by bus.ignition, yet the bus is awake. Check its wire"
    if is_silent and math.isnan(state.speed):
        return "None of its signals comes. Check bus.channel, the bitrate, and CAN high and low"
    return "; ".join(state.faults) or ("No valid speed" if math.isnan(state.speed) else "")


def _bus(heard: Heard) -> Finding:
    if not heard.vehicle:
        return _silent("Bus", heard, "vehicle", "vehicle state")
    state = heard.vehicle[-1]
    if cause := _why_no_signals(state, heard.bus_values):
        return Finding("Bus", "fault", cause)
    if all(state.off_switch for state in heard.vehicle):
        return Finding("Bus", "fault", "The off switch is always pressed. Check bus.off_switch")
    speed, truth = (_middle(s.speed for s in signals) for signals in (heard.vehicle, heard.fixes))
    text = f"Ignition on, {speed / r130.KMH:.1f} km/h"
    if abs(speed - truth) > _SPEED_AGREEMENT:
        return Finding("Bus", "fault", f"{text}, but the receiver says {truth / r130.KMH:.1f}")
    if missing := [name for name, value in heard.bus_values.items() if math.isnan(value)]:
        return Finding("Bus", "note", f"{text}. Not on the bus: {', '.join(missing)}")
    return Finding("Bus", "ok", text)
