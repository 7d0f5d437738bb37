"""The same evidence in other forms."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ldws_common.signals import Cue, HmiOutput, Lamp, Side, VehicleState
from validator_truth import as_fixes, select

_OTHER_SIDE = {Side.LEFT: Side.RIGHT, Side.RIGHT: Side.LEFT, Side.NONE: Side.NONE}
_PERIOD = 0.2  # s between the cab's messages when nothing changes


def gnss_parts(log, times):
    edges = [0, *np.searchsorted(log.time, sorted(times)), len(log.time)]
    parts = (select(log, slice(*rows)) for rows in pairwise(edges))
    return [part for part in parts if len(part.time)]


def cab_between(log, start, end):
    """What the logger would have written, had it run only between these times of its own."""

    def clipped(spells):
        return tuple((max(a, start), min(b, end)) for a, b in spells if a < end and b > start)

    cues = [cue for cue in log.warnings if cue.end_time is None and start <= cue.time < end]
    cues += [
        replace(cue, time=on, end_time=off)
        for cue in log.warnings
        if cue.end_time is not None
        for on, off in clipped([(cue.time, cue.end_time)])
    ]
    return replace(
        log,
        warnings=tuple(sorted(cues, key=lambda cue: cue.time)),
        span=log.span and clipped([log.span])[0],
        gaps=clipped(log.gaps),
        indicator=log.indicator and clipped(log.indicator),
    )


def mirrored(evidence):
    """About the meridian of Greenwich, which keeps every distance on the ellipsoid."""
    vehicle, survey, gnss, cab = evidence.vehicle, evidence.survey, evidence.gnss, evidence.cab
    antenna = vehicle.gnss_antenna.model_copy(update={"y": -vehicle.gnss_antenna.y})
    settings = dict(evidence.settings)
    settings["tape"] = [
        "{1}/{0}@{2}".format(*tape.replace("@", "/").split("/")) for tape in settings["tape"]
    ]
    if spot := settings.get("check_point"):
        settings["check_point"] = spot | {"longitude": -spot["longitude"]}
    return replace(
        evidence,
        vehicle=vehicle.model_copy(update={"gnss_antenna": antenna}),
        survey=replace(
            survey,
            lines=tuple(replace(line, longitude=-line.longitude) for line in survey.lines),
            check_point=replace(survey.check_point, longitude=-survey.check_point.longitude),
        ),
        gnss=replace(
            gnss,
            longitude=-gnss.longitude,
            yaw=np.pi - gnss.yaw,
            roll=-gnss.roll,
            yaw_rate=-gnss.yaw_rate,
        ),
        cab=replace(
            cab, warnings=tuple(replace(w, side=_OTHER_SIDE[w.side]) for w in cab.warnings)
        ),
        settings=settings,
    )


def signals(evidence):
    """As the live graph would deliver them. The log has to name its means, and when they ended."""
    gnss, cab = evidence.gnss, evidence.cab
    ticks = gnss.time[:: round(_PERIOD / np.median(np.diff(gnss.time)))]
    changes = [time for cue in cab.warnings for time in (cue.time, cue.end_time)]
    changes += np.ravel(cab.indicator).tolist()
    stream = [(fix.received_time, fix) for fix in as_fixes(gnss)]
    for time in sorted({*ticks.tolist(), *changes, *cab.span}):
        on = {cue.means[0]: cue for cue in cab.warnings if cue.time <= time < cue.end_time}
        signalling = any(start <= time < end for start, end in cab.indicator)
        state = VehicleState(
            time,
            speed=float(np.interp(time, gnss.time, gnss.speed)),
            indicator=Side.LEFT if signalling else Side.NONE,
        )
        output = HmiOutput(
            time, _lamp(on.get("optical")), _cue(on.get("acoustic")), _cue(on.get("haptic"))
        )
        stream += [(time, output), (time, state)]
    return sorted(stream, key=lambda pair: pair[0])


def _lamp(cue):
    if cue is None:
        return Lamp.OFF
    return Lamp.CONSTANT if cue.end_time - cue.time > 10 else Lamp.FLASHING


def _cue(cue):
    if cue is None:
        return Cue.OFF
    return Cue[cue.side.name] if cue.side else Cue.UNDIRECTED
