"""The player node's parameters."""

from pathlib import Path

from ldws_common.settings import setting
from track_recorder.playback import PlayerSettings


class PlayerNodeSettings(PlayerSettings):
    tape: Path | None = setting(None, "The folder that the graph has laid out for the pass")
    warning_parameters: Path | None = setting(None, "The parameter file of the warning's node")
    expect: tuple[str, ...] = setting(
        ("perception", "warning", "hmi", "validator"), "Without a tape: the nodes to wait for"
    )
