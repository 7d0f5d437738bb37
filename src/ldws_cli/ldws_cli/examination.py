"""The whole examination, in groups of checks. None is left out for what another has found."""

import shlex
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from ldws_bringup.graph.description import node_spec
from ldws_bringup.graph.fitting import Papers, graph_of
from ldws_bringup.graph.graphs import track_context
from ldws_bringup.graph.processes import run_graph
from ldws_bringup.session import Session
from ldws_common.errors import InputError
from ldws_common.parts import Part
from ldws_common.scheduling import wants_real_time
from ldws_doctor.adapters import judge_adapters
from ldws_doctor.findings import FINDINGS, Finding, ListenerSettings
from ldws_doctor.outputs import Witness, try_outputs
from ldws_vehicle.settings import VehicleBusSettings
from track_formats.maps import map_from_text
from track_recorder.recorder import RecorderSettings
from track_validator.rules.findings.geometry import implausible_width
from track_validator.settings import MeasuredPoint, ValidatorSettings
from track_validator.wording.say import say
from track_witness.checks import GLANCE, check_sensors

_MIB = 2**20
# MiB an hour: 1280x720 JPEGs of a real road at 30 Hz, and everything but video.
_WITH_VIDEO, _WITHOUT_VIDEO = 20_000, 300


@dataclass(frozen=True)
class Examination:
    path: Path  # of the session
    session: Session
    papers: Papers
    part: Part
    out: Path
    witness: Witness | None  # without one, the outputs are left alone
    at_check_point: bool
    watch: Callable[[], float] = lambda: GLANCE  # when called, for how long the witness is to watch

    def command(self, name: str, *options: str) -> str:
        return shlex.join(("ldws", name, str(self.path), *options))


def examine(it: Examination) -> Iterator[Finding]:
    """In the order in which to mend them."""
    groups: tuple[Callable[[Examination], Iterable[Finding]], ...] = (
        _vehicle, _inputs, _wiring, _outputs, _witness, _papers, _priority, _disk,
    )  # fmt: skip
    for group in groups:
        try:
            yield from group(it)
        except InputError as error:
            yield Finding(group.__name__.strip("_").title(), "fault", str(error))


def _vehicle(it: Examination) -> Iterator[Finding]:
    if not it.papers.has("vehicle"):
        yield Finding("Vehicle", "fault", it.papers.lacking["vehicle"])
    elif it.part is not Part.SYSTEM and (why := implausible_width(it.papers.context.vehicle)):
        confirmed = "width" in it.session.validator.confirm
        yield Finding("Vehicle", "note" if confirmed else "fault", say(why))


def _inputs(it: Examination) -> Iterator[Finding]:
    """A node that refuses its settings is a finding, and the others are heard without it."""
    spot = _check_point(it) if it.at_check_point else None
    if it.at_check_point and not spot:
        text = "The map has none. Survey one, or leave out --at-check-point"
        yield Finding("Check point", "fault", text)
    with tempfile.TemporaryDirectory(prefix="ldws-doctor-") as scratch:
        graph = graph_of(it.session, it.papers, Path(scratch), it.part, "perception", "validator")
        nodes, refusals = {node.name: node for node in graph.nodes}, dict[str, str]()
        found = Path(scratch, "findings.json")
        while not found.exists():
            settings = ListenerSettings(
                findings=found,
                part=it.part,
                validator=it.session.validator,
                check_point=spot,
                has_lanes="perception" in nodes,
                has_map="validator" in nodes,
                left_out=tuple(refusals),
            )
            listener = node_spec(graph.folder, "doctor", settings, sim_time=False)
            listening = replace(graph, nodes=(*nodes.values(), listener))
            try:
                run_graph(replace(listening, respawn=False, source="doctor"))
            except InputError as error:
                name = next((n for n in nodes if str(error).startswith(f"The {n} node")), "")
                if not name:
                    raise
                del nodes[name]
                refusals[name] = str(error)
            else:
                if not found.exists():
                    raise KeyboardInterrupt
        yield from (Finding("Settings", "fault", refusal) for refusal in refusals.values())
        yield from FINDINGS.validate_json(found.read_bytes())


def _check_point(it: Examination) -> MeasuredPoint | None:
    point = map_from_text(it.papers.context.map).check_point if it.papers.context.map else None
    return MeasuredPoint(latitude=point.latitude, longitude=point.longitude) if point else None


def _wiring(it: Examination) -> Iterator[Finding]:
    if it.part is not Part.EQUIPMENT:
        yield from judge_adapters(it.session.bus, it.session.hmi.j1939)
    if not (it.session.witness and it.part is Part.EQUIPMENT):
        yield from judge_switches(it.session.bus, it.session.validator)


def _outputs(it: Examination) -> Iterator[Finding]:
    if it.part is not Part.EQUIPMENT and it.session.system.without != "system":
        it.session.hmi.require_hardware()
        if it.witness:
            yield from try_outputs(it.session.hmi, it.witness)


def _witness(it: Examination) -> Iterator[Finding]:
    settings = it.session.witness_in_use
    if settings and it.part is not Part.SYSTEM:
        checks = check_sensors(settings, it.watch())
        yield from (Finding("Witness", grade, text) for grade, text in checks)


def _papers(it: Examination) -> Iterator[Finding]:
    lacking, record = it.papers.lacking, it.command("record")
    if "calibration" in lacking:
        step = f"collect chessboard views and a clip with '{record}', for 'ldws calibrate'"
        yield Finding("Calibration", "fault", lacking["calibration"], step)
    if "map" in lacking:
        step = f"walk both markings with '{record}', for 'ldws survey'"
        yield Finding("Map", "fault", lacking["map"], step)
    if not lacking and (it.session.hmi.wired or it.part is Part.EQUIPMENT):
        track_context(it.session, it.part)  # whatever else `drive` would refuse


def _priority(it: Examination) -> Iterator[Finding]:
    if it.part is not Part.EQUIPMENT and not wants_real_time():
        text = "The system has no real-time scheduling, so other programs can delay a warning"
        remedy = "Add 'USER - rtprio 13' to /etc/security/limits.conf, and log in again"
        yield Finding("Priority", "note", f"{text}. {remedy}")


def _disk(it: Examination) -> Iterator[Finding]:
    if it.part is not Part.SYSTEM:
        out = it.out.absolute()
        folder = next(path for path in (out, *out.parents) if path.exists())
        yield judge_disk(shutil.disk_usage(folder).free / _MIB, it.session.recorder)


def judge_switches(
    bus: VehicleBusSettings | None, validator: ValidatorSettings
) -> Iterator[Finding]:
    if bus and not bus.ignition.connected:
        text = "bus.ignition has no pin or signal, so tests 6.4, 6.6 and 6.7 cannot be completed"
        yield Finding("Switches", "note", text)
    if bus and validator.has_off_switch and not bus.off_switch.connected:
        text = "bus.off_switch has no pin or signal. Give one, or unset validator.has_off_switch"
        yield Finding("Switches", "note", text)


def judge_disk(free_mib: float, recorder: RecorderSettings) -> Finding:
    text = f"{free_mib / 1024:.1f} GiB free"
    if free_mib < _WITHOUT_VIDEO:
        return Finding("Disk", "fault", f"{text}, too little for an hour's evidence. Make room")
    if recorder.video and free_mib - recorder.reserve_mib < _WITH_VIDEO:
        minutes = max(0, 60 * (free_mib - recorder.reserve_mib) / _WITH_VIDEO)
        return Finding("Disk", "note", f"{text}. Video may stop after {minutes:.0f} minutes")
    return Finding("Disk", "ok", text)
