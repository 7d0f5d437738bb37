"""The system's own distances against the true ones, for a run's plot. No verdict rests on them."""

from array import array

import numpy as np

from ldws_common.signals import Lanes
from track_validator.result import Run
from track_validator.rules.trials import Trial
from track_validator.wording.plots import trace_times

_FRAME_REACH = 0.11  # s from a point of a trace to a frame


class SeenLanes:
    def __init__(self) -> None:
        self._frames = array("d")  # for each: its time, and the left and right distances

    def add(self, lanes: Lanes) -> None:
        left, right = (side.distance if side else np.nan for side in (lanes.left, lanes.right))
        self._frames.extend((lanes.time, left, right))

    def with_errors(self, run: Run, trial: Trial) -> Run:
        departure, frames = trial.departure, np.frombuffer(self._frames).reshape(-1, 3)
        time = frames[:, 0] - trial.ahead
        during = (time >= departure.time[0]) & (time <= departure.end)
        if run.trace is None or not during.any():
            return run
        time, seen = time[during], frames[during, departure.side.value]
        error = seen - np.interp(time, departure.time, departure.distance)
        apart = np.abs(np.subtract.outer(trace_times(departure), time))
        nearest = np.where(apart.min(axis=1) < _FRAME_REACH, error[apart.argmin(axis=1)], np.nan)
        errors = [round(value, 4) if np.isfinite(value) else None for value in nearest.tolist()]
        trace = run.trace.model_copy(update={"perception_error": errors})
        return run.model_copy(update={"trace": trace})
