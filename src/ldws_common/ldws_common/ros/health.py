"""What each of the system's outputs says on /diagnostics."""

import math

from ldws_common.ros.diagnostics import Level
from ldws_common.signals import SIDES, CameraHealth, HmiOutput, Lanes, State, SystemState

_LEVELS = {State.FAILURE: Level.ERROR, State.UNAVAILABLE: Level.WARN, State.DEACTIVATED: Level.WARN}
Health = tuple[Level, str, dict[str, object]]


def health_of(signal: Lanes | SystemState | HmiOutput) -> Health:
    if isinstance(signal, Lanes):
        return _of_perception(signal)
    if isinstance(signal, SystemState):
        return (
            _LEVELS.get(signal.state, Level.OK),
            ", ".join((signal.state.word, *signal.faults)),
            {},
        )
    means: dict[str, object] = {it: getattr(signal, it).word for it in ("lamp", "buzzer", "seat")}
    if signal.faults:
        return Level.ERROR, "; ".join(signal.faults), means
    return Level.OK, "every output works", means


def _of_perception(lanes: Lanes) -> Health:
    mount: dict[str, object] = {
        "pitch_deg": round(math.degrees(lanes.camera_pitch), 2),
        "yaw_deg": round(math.degrees(lanes.camera_yaw), 2),
        "height_m": round(lanes.camera_height, 3),
    }
    if lanes.camera is not CameraHealth.OK:
        level = Level.WARN if lanes.camera is CameraHealth.BLINDED else Level.ERROR
        return level, f"camera {lanes.camera.word.replace('_', ' ')}", mount
    tracked = " and ".join(side.word for side in SIDES if lanes.marking(side))
    return Level.OK if tracked else Level.WARN, f"tracking {tracked or 'nothing'}", mount
