"""The viewer's settings. It listens on this computer alone."""

from ldws_common.settings import Settings, setting
from ldws_common.yaml_files import RelativePath
from track_console.settings import DEFAULT_PORT
from track_validator.protocol import UN_R130, ChosenProtocol


class ViewerSettings(Settings):
    port: int = setting(
        DEFAULT_PORT, "The port; with 0, or if the default is busy, a free one", ge=0, le=65535
    )


class ViewerNodeSettings(ViewerSettings):
    tape: RelativePath | None = setting(None, "The folder of the player's tape")
    vehicle: RelativePath | None = setting(None, "The vehicle file, to draw the tyres to scale")
    protocol: ChosenProtocol = UN_R130
    has_verdicts: bool = setting(True, "Not used: the tape tells")
    simulated: bool = setting(False, "Mark the page as showing a simulation")
