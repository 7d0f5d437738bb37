"""What would keep a run from counting if it were driven now."""

from track_validator import criteria
from track_validator.cab import Cab
from track_validator.reasons import Reason
from track_validator.rules.lamps.attempts import ignition_cycles
from track_validator.rules.lamps.deactivation import switched_off
from track_validator.settings import ValidatorSettings


def obstacle_now(
    cab: Cab, now: float, heard_until: float, settings: ValidatorSettings
) -> Reason | None:
    """The excuses of `crossings`, as the step that ends each. Times are on the cab's clock."""
    just_now = (heard_until - criteria.LAMP_SKEW, heard_until)
    if cab.failure_is_marked:
        return Reason("end_the_failure")
    if cab.transit.disagrees(heard_until - criteria.IMMINENT, heard_until):
        return Reason("synchronise_hosts")
    if now - heard_until > criteria.IMMINENT:
        return Reason("await_the_cab")
    if switched_off(cab, ignition_cycles(cab), *just_now, settings.lamp_response):
        return Reason("switch_back_on")
    return None
