"""The samples that the sensors' threads have taken, until the node publishes them."""

import threading
from collections.abc import Iterable

from ldws_common.signals import Observation

_KEPT_EVERY = 0.1  # s, of samples that show no change
_JITTER = 0.1  # s by which an estimated stamp may go back; more is a step of the clock
_MOST = 5000  # samples waiting


def by_role(levels: Iterable[tuple[str, bool]]) -> dict[str, bool]:
    """A role that has several sensors is on if any of them is."""
    roles: dict[str, bool] = {}
    for role, on in levels:
        roles[role] = on or roles.get(role, False)
    return roles


class Notebook:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: list[Observation] = []
        self._kept: dict[str, Observation] = {}  # the last of each role
        self._newest: dict[str, Observation] = {}

    def note(self, time: float, levels: Iterable[tuple[str, bool]], sigma: float) -> None:
        roles = by_role(levels)
        with self._lock:
            for role, on in roles.items():
                before, kept = self._newest.get(role), self._kept.get(role)
                at = before.seen_time if before and 0 < before.seen_time - time < _JITTER else time
                seen = self._newest[role] = Observation(role, at, on, sigma)
                if not kept or kept.on != on or abs(at - kept.seen_time) >= _KEPT_EVERY:
                    self._keep(seen)

    def take(self) -> tuple[Observation, ...]:
        with self._lock:
            for role, newest in self._newest.items():
                if newest is not self._kept.get(role):
                    self._keep(newest)
            taken, self._waiting = tuple(self._waiting), []
        return taken

    def _keep(self, seen: Observation) -> None:
        if len(self._waiting) < _MOST:
            self._waiting.append(seen)
            self._kept[seen.role] = seen
