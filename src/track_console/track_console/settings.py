"""The console's settings. The token is not one: parameters and session files end up in bags."""

from pathlib import Path

from ldws_common.settings import Settings, setting
from ldws_common.yaml_files import RelativePath
from track_formats.reading_settings import DriverSettings
from track_validator.protocol import UN_R130, ChosenProtocol

DEFAULT_PORT = 8130


class ConsoleSettings(Settings):
    host: str = setting(
        "127.0.0.1", "The address to listen on; any but loopback needs the token", min_length=1
    )
    port: int = setting(
        DEFAULT_PORT, "The port; with 0, or if the default is busy, a free one", ge=0, le=65535
    )
    token_file: RelativePath | None = setting(
        None, "A file that holds the token; made with a random one if it is missing"
    )
    steering: bool = setting(False, "Show a control that steers the simulated vehicle")
    words: bool = setting(
        True, "Speak as well as click. Unset it if a microphone listens for the warning"
    )


class ConsoleNodeSettings(ConsoleSettings):
    vehicle: RelativePath | None = setting(None, "The vehicle file, to draw the tyres to scale")
    map: RelativePath | None = setting(None, "Our GeoJSON map, to tell when the lane runs out")
    protocol: ChosenProtocol = UN_R130
    test: str = setting("", "Tells this test from others, so that no page sends it their entries")
    simulated: bool = setting(False, "Mark the page as showing a simulation")


class CollectorSettings(ConsoleSettings):
    folder: Path = setting(..., "Where to keep what is collected")
    finished_flag: Path = setting(..., "A file to make when the user presses Finish")
    drivers: DriverSettings = DriverSettings()
    simulated: bool = setting(False, "Mark the page as showing a simulation")
