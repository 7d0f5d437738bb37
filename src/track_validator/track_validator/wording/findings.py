"""What is said of the set-up: the findings, and the checks that agreed."""

from track_validator.wording.templates import LARGEST_SOURCE, Sentences

_ANTENNAS = "The antennas point {leftward:size.2f}° {leftward:left|right} of the course"
_ADD_OFFSET = "Add {leftward:.2f} to gnss_heading_offset_deg."
_AXES = "It has to be positive with the right side down: check the IMU's axes."
_ROLL = "The measured roll is {degrees:.1f}° from what the map's crossfall and the turn can give"
_LEVEL = "Check the IMU's axes, and that it is level."
_RIDE = (
    "Between runs the vehicle seems to ride {leftward:size.2f} m {leftward:left|right} of the "
    "lane's centre."
)
_SHIFT = "The clocks disagree: the warnings fit the runs only if their clock is"
_GIVE_OFFSET = "If it is, give --clock-offset={offset:g}."
_OUTPUTS = {"optical": "lamp", "acoustic": "buzzer", "haptic": "seat"}

FINDINGS: Sentences = {
    "heading_corrected": f"{_ANTENNAS}; allowed for. {_ADD_OFFSET}",
    "heading_dropped": f"{_ANTENNAS}; the course was used instead. {_ADD_OFFSET}",
    "crab": f"{_ANTENNAS}. The tape shows that the vehicle crabs so; allowed for.",
    "roll_against_crossfall": f"The measured roll is the opposite of the map's crossfall. {_AXES}",
    "roll_against_lean": (
        f"The measured roll is the opposite of the lean that steering gives. {_AXES}"
    ),
    "roll_impossible": f"{_ROLL}. {_LEVEL}",
    "roll_budgeted": f"{_ROLL}; budgeted. {_LEVEL}",
    "antenna_x": (
        "The antenna swings in turns as if it were about {forward:size.0f} m farther "
        "{forward:forward|back}. Measure gnss_antenna.x from the rear axle."
    ),
    "antenna_height": (
        "The antenna is {upward:size.2f} m {upward:higher|lower} over the map than it should be. "
        "The base station may have moved since the survey; or check gnss_antenna.z, and the "
        "height of the surveyor's pole."
    ),
    "height_stepped": (
        "In some runs the antenna is {upward:size.2f} m {upward:higher|lower} over the map than "
        "when the set-up was checked. The base station may have moved since."
    ),
    "height_datum": (
        "The map's heights are {metres:.1f} m from the receiver's, as above sea level. Its "
        "crossfall is used, but they cannot show a moved base station."
    ),
    "base_moved": (
        "The check point is {metres:.2f} m off: the base has moved. Set it to the survey's "
        "position."
    ),
    "width": (
        "front_outer_width is {vehicle.front_outer_width:g} m, where such an {vehicle.category} "
        "has {least:g} to {most:g} m. Measure across the outsides of the front tyres: a data "
        "sheet's track is between their centres."
    ),
    "ride_offset": (
        f"{_RIDE} Unless it was driven so, check the sign of gnss_antenna.y (left is positive) "
        "and the base station. A tape settles it."
    ),
    "ride_offset_taped": f"{_RIDE} The tape shows that it was driven so.",
    "tape_differs": "{measured} {cause}.",
    "check_width": "Check front_outer_width, and which edge of the markings was surveyed",
    "check_place": "Check gnss_antenna.y, the sign of roll, and the base station",
    "tape_unused": (
        "The tape {tape.left:g}/{tape.right:g} was not used: at its time the vehicle was not seen "
        "standing in the lane, RTK-fixed and with a known heading."
    ),
    "tape_replaced": (
        "The tape {tape.left:g}/{tape.right:g} was not used: a later one is for the same stop."
    ),
    "no_such_run": "No run fits the exclusion '{why}'.",
    "excluded_again": "Run {number} was already excluded, so '{why}' was not used.",
    "shift_by_leap": (
        f"{_SHIFT} {{seconds:+g}} s ahead, as from GPS time against UTC. {_GIVE_OFFSET}"
    ),
    "shift_by_zone": f"{_SHIFT} {{seconds:+g}} s ahead, as from a time zone. {_GIVE_OFFSET}",
    "shift_unknown": (
        f"{_SHIFT} about {{seconds:+.0f}} s ahead. Measure that, and give --clock-offset or "
        "--sync-event."
    ),
    "clocks_apart": (
        "The clocks cannot be reconciled: no warning lies within the time of the GNSS log."
    ),
    "missing_fixes": (
        "Part of the day is missing: there are no fixes for {count} of the warnings, from "
        "{first:utc} to {last:utc} UTC, and a miss there would not show. Give every GNSS log."
    ),
    "stamps_uneven": lambda seconds: (
        f"The fixes' stamps are uneven by {seconds * 1000:.0f} ms, as if made on arrival, which "
        "makes every warning look early. Have the driver stamp them with the receiver's time."
    ),
    "stamps_off": (
        "The fixes were recorded {later:size.2f} s {later:after|before} their own stamps. Check "
        "the driver's leap seconds, and the computer's clock."
    ),
    "witness_saw_nothing": (
        "The witness has not seen a single warning. Check its sensors with 'ldws doctor': one "
        "that has fallen off looks like a system that does not warn."
    ),
    "delay_understated": "{delay} Give the measured figure.",
    "wide_uncertainty": lambda source, **_: (
        f"The uncertainty is up to {{metres:.2f}} m, mostly from {LARGEST_SOURCE[source]}."
    ),
}

ENTRY_OUTCOMES: Sentences = {
    "excludes": "Run {number} does not count.",
    "covers": "It covers this finding. {finding}",
    "covers_nothing": "It covers nothing as the test now stands.",
}

CHECKS: Sentences = {
    "logger_clock_known": "The warnings' clock is known. {how}.",
    "host_synchronised": "The warnings' clock is known. The computer is held to GNSS time.",
    "latency_stated": "The warnings' clock is known. The receiver's latency is stated.",
    "taped": (
        "Standing at {time:utc} UTC, the tape gave {tape.left:.3f} m on the left and "
        "{tape.right:.3f} m on the right, and the rig {rig.left:.3f} and {rig.right:.3f} m."
    ),
    "delay": lambda means, **_: (
        f"The witness measured {{measured:.3f}} s for hmi.{_OUTPUTS[means]}.delay over {{count}} "
        "warnings; it is given as {stated:g} s."
    ),
}
