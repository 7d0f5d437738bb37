"""What is said of tests 6.4, 6.6 and 6.7."""

from track_validator.wording.templates import Sentences

_NO_LAMP = "No constant lamp in {seconds:.0f} s of driving with the failure"
_NOT_OUT = "The lamp was not seen out, with the ignition on"

REASONS: Sentences = {
    "common_space": "The lamp is declared to be in a common space, which is exempt (5.4.3)",
    "no_off_switch": "The vehicle is declared to have no means to deactivate the LDWS",
    "no_such_test": "The protocol has no such test",
    "lamp_too_late": "{what} after {seconds:.1f} s, and validator.{setting} allows {allowed:g} s",
    "lamp_lit": "The lamp lit",
    "lamp_came": "The lamp came",
    "lamp_went_out": "The lamp went out",
    "lamp_gap": "The lamp's record has a gap",
    # 6.4
    "lamp_check_passed": "The lamp lit at ignition and went out after {seconds:.1f} s",
    "no_lamp_check": (
        "The lamp did not light at ignition. One in a common space is exempt (5.4.3): declare "
        "that as validator.common_space"
    ),
    "not_standing": "The vehicle was not known to be standing at ignition",
    "lamp_check_not_seen": "The lamp has not been seen to light at ignition",
    "lit_before_ignition": "The lamp was already on before the ignition",
    "lamp_not_out": "The lamp has not gone out since ignition",
    # 6.6
    "simulated": "{outcome}. Simulated: {what}",
    "failure_passed": "The lamp stayed on while driving, and came back after an ignition cycle",
    "failure_lamp_went_out": "The lamp did not stay on while driving with the failure",
    "no_failure_lamp": _NO_LAMP,
    "no_failure_lamp_again": f"{_NO_LAMP} after an ignition cycle",
    "failure_not_shown": "The lamp has not been seen on while driving",
    "failure_not_cycled": "The ignition has not been cycled with the failure",
    "failure_not_shown_again": (
        "The lamp has not been seen on while driving, since the ignition cycle's lamp check"
    ),
    "not_out_before": f"{_NOT_OUT}, before the failure",
    "not_out_at_speed_before": f"{_NOT_OUT} and at the test speed, before the failure",
    "lit_before_failure": "The lamp was already on before the failure was simulated",
    "pressed_in_failure": "The off switch was pressed, which lights the same lamp",
    # 6.7
    "deactivation_passed": "The lamp showed the LDWS off, and stayed out after an ignition cycle",
    "off_lamp_flashed": "The lamp flashed while the LDWS was off, and has to be constant",
    "no_off_lamp": "No constant lamp while the LDWS was off",
    "off_lamp_not_constant": "The lamp did not stay on while the LDWS was off",
    "not_reinstated": "The lamp was still on after an ignition cycle: not reinstated",
    "off_lamp_went_out": "The lamp went out, and nothing shows that the LDWS was on again",
    "off_lamp_came_back": "The lamp went out after the ignition cycle, but came back",
    "came_back_by_itself": "The LDWS came back on by itself before the ignition was cycled",
    "lit_at_press": "The lamp was on anyway at the press",
    "press_unanswered": "The off switch was pressed, and no constant lamp has come",
    "press_acknowledged": "The lamp only acknowledged the press",
    "gap_while_off": "The record has a gap while the LDWS was off",
    "switched_on_by_hand": "The LDWS was switched on again by hand",
    "out_before_marked_off": "The lamp went out before the ignition was marked off",
    "off_lamp_brief": "The lamp was not on for long enough",
    "single_action": (
        "Only one action was seen to switch the LDWS off, and the protocol asks for two"
    ),
    "not_cycled": "The ignition has not been cycled yet",
    "not_seen_reinstated": "The lamp has not been seen to stay out after the ignition cycle",
}

NEXT_STEPS: Sentences = {
    "fit_lamp_sensor": "Give the witness a sensor for the lamp",
    "raise_setting": "If the maker means it so, raise validator.{setting}",
    "cycle_standing": "Stand still, and turn the ignition off and on",
    "watch_standing": "Stand still with the ignition on, and watch the lamp",
    "leave_standby": "If the lamp shows standby, drive fast enough for it to go out",
    "simulate_failure": "With the lamp out, mark a simulated failure and disconnect a part",
    "drive_with_failure": "Drive with the failure",
    "drive_fast_with_failure": "Drive with the failure, at the test speed",
    "wait_for_failure_lamp": "Drive on. If the lamp does not come, mark the failure removed",
    "stop_and_cycle": "Stop, and turn the ignition off and on",
    "repeat_failure": "Mark the failure removed, and start again",
    "switch_off": "With the ignition on and the lamp out, switch the LDWS off",
    "switch_off_at_speed": "Switch the LDWS off at the test speed, where the lamp is out",
    "switch_off_by_handbook": (
        "Switch the LDWS off as its handbook says. If it is off and shows no lamp, mark it so"
    ),
    "show_whether_off": "Drift over a line to see whether it warns. If it is off, mark it so",
    "explain_lamp": "State the failure, if one was simulated then. Otherwise repeat the test",
    "mark_each_action": "If it took more, repeat the test and mark each",
    "watch_lamp": "Watch the lamp",
    "cycle_ignition": "Turn the ignition off, then on",
    "ignition_on": "Turn the ignition on",
    "wait_until_out": "Leave the ignition on until the lamp has gone out",
    "drive_until_out": "Drive at the test speed until the lamp has gone out",
}
