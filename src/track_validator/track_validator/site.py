"""The track and the rig on it."""

import math

import numpy as np

from ldws_common.vehicle import Vehicle
from track_formats.annex3 import load_catalogue
from track_formats.evidence import LEFT_OUT, Survey
from track_validator.geometry.check_points import BASE_MOVED_BEYOND, check_point_shift
from track_validator.geometry.track import TrackMap
from track_validator.limits import Limits
from track_validator.sessions import Session
from track_validator.settings import MeasuredPoint, ValidatorSettings
from track_validator.truth.rig import Rig

_NEARBY = 2000.0  # m
_OVERLAPPING = 50.0  # m


class Site:
    def __init__(self, vehicle: Vehicle, survey: Survey, settings: ValidatorSettings) -> None:
        self.limits = Limits.of(settings.protocol)
        self.rig = Rig(vehicle, TrackMap(survey), settings.assumed_sigma, self.limits)
        self.layout = survey.layout
        listed = load_catalogue().get(survey.layout)
        self.assumed = listed.assumed if listed else ""
        self._survey_sigma = survey.sigma or settings.assumed_sigma.survey
        self.survey = survey

    def check_point_shift(self, today: MeasuredPoint | None) -> float | None:
        if not (self.survey.check_point and today):
            return None
        return check_point_shift(self.survey.check_point, [today.latitude], [today.longitude])

    def survey_sigma_in(self, session: Session) -> float:
        """Widened by its check point, unless that shows a moved base station."""
        shift = session.check_point_shift or 0.0
        unexplained = shift / math.sqrt(2) if shift <= BASE_MOVED_BEYOND else 0.0
        return math.hypot(self._survey_sigma, unexplained)

    def _place(self, latitude: float, longitude: float) -> complex:
        return complex(self.rig.track.frame.points(np.array([latitude]), np.array([longitude]))[0])

    def why_off_the_map(self, latitude: float, longitude: float) -> tuple[str, str]:
        """The problem and its remedy, for a vehicle here that has never been in a lane."""
        problem, remedy = self._how_far_off(latitude, longitude)
        left_out = [note.rstrip(".") for note in self.survey.notes if note.startswith(LEFT_OUT)]
        return ". ".join([problem, *left_out[:5]]), remedy

    def _how_far_off(self, latitude: float, longitude: float) -> tuple[str, str]:
        points = self.rig.track.points
        distance = float(np.abs(points - self._place(latitude, longitude)).min())
        if distance < _OVERLAPPING:
            problem = f"The vehicle is {distance:.0f} m from a marking, but never in a mapped lane"
            return problem, "Drive in the surveyed lane, or check the map's datum and base station"
        problem = f"The vehicle is nowhere near the map: {distance / 1000:,.2f} km from it"
        if np.abs(points - self._place(longitude, latitude)).min() < _NEARBY < distance:
            return f"{problem}, whose latitude and longitude are swapped", "Give --swap-axes"
        return problem, "Check that it is the right map, its --crs, and whether to --swap-axes"
