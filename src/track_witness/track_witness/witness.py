"""All the sensors of one cab, each in a thread that opens it again if it is lost.

Topics are the node's to watch, and it writes into the same notebook.
"""

from functools import partial

from ldws_common.links import Link
from ldws_common.signals import Observations
from track_witness.bus import BusWatch, watch_bus
from track_witness.microphone import listen
from track_witness.notebook import Notebook
from track_witness.pins import watch_pins
from track_witness.settings import WitnessSettings


class Witness:
    def __init__(self, settings: WitnessSettings) -> None:
        self._roles = tuple(dict.fromkeys(sensor.role for sensor in settings.sensors))
        self.notebook = notebook = Notebook()
        self._links: list[Link] = []
        if settings.of_kind("bus"):  # first, as a wrong signal is bad input
            serve = partial(watch_bus, settings, BusWatch(settings), notebook)
            self._links.append(Link(f"CAN {settings.can.channel}", serve))
        if pins := settings.of_kind("pin"):
            self._links.append(
                Link("pins", partial(watch_pins, settings.remote_gpio, pins, notebook))
            )
        if tones := settings.of_kind("tone"):
            self._links.append(
                Link("microphone", partial(listen, settings.microphone, tones, notebook))
            )
        for link in self._links:
            link.await_first_attempt()

    def observations(self, now: float) -> Observations:
        """Since they were last asked for."""
        problems = tuple(link.problem for link in self._links if link.problem)
        return Observations(now, self._roles, self.notebook.take(), problems)

    def close(self) -> None:
        for link in self._links:
            link.close()
