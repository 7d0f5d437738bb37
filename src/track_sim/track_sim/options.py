"""What can be chosen about the road, its look and the camera."""

from typing import Literal

from pydantic import model_validator

from ldws_common.settings import Settings, setting
from ldws_common.yaml_files import RelativePath

Shape = Literal["straight", "left", "right", "straight-left", "straight-right", "mixed"]
Branch = Literal["none", "exit", "merge", "widening", "junction"]
Light = Literal["day", "dusk", "night"]
Load = Literal["unladen", "laden"]
Surface = Literal["asphalt", "concrete", "patched", "snow"]
Verge = Literal["none", "gravel", "kerbstones"]


class Road(Settings):
    """A road of two lanes: left edge line, centre line, right edge line."""

    marking: str = setting("germany-motorway", "The Annex 3 layout")
    catalogue: RelativePath | None = setting(None, "A table that corrects the Annex 3 catalogue")
    paint: Literal["narrowest", "widest"] = setting(
        "narrowest", "Where the layout gives a choice: the least paint, or the most"
    )
    lane: Literal["right", "left"] = setting(
        "right", "The lane that is driven; the right one has the centre line on its left"
    )
    shape: Shape = setting(
        "straight", "Curves have an inner marking of 250 m radius; mixed is a circuit of all kinds"
    )
    branch: Branch = setting("none", "What the lane's right line does every 300 m")
    kerb: bool = setting(False, "A gutter, a kerb and a pavement in place of the lane's right line")
    verge: Verge = setting(
        "none",
        "Bright gravel beside the lane's right line; or, for that line, kerbstones in places",
    )
    arrows: bool = setting(False, "An arrow in the lane every 45 m")
    dots: bool = setting(False, "Groups of raised dots in place of each dashed line")

    @model_validator(mode="after")
    def _has_a_line_to_branch(self) -> "Road":
        if self.kerb and self.branch != "none":
            raise ValueError("a kerb leaves no right line to branch. Choose kerb or branch")
        if self.verge != "none" and (self.kerb or self.branch != "none"):
            raise ValueError("a verge needs a plain right line. Choose verge, kerb or branch")
        return self


class Look(Settings):
    surface: Surface = setting(
        "asphalt",
        "Patched turns from asphalt to concrete and back; snow has ruts, and hides the paint",
    )
    light: Light = setting("day", "At dusk and at night the headlights are on")
    wear: float = setting(0.2, "How much of the paint has gone, in patches", ge=0, le=1)
    shadows: bool = setting(True, "Shadows of trees, poles and a bridge, by day")
    seams: bool = setting(True, "Tar seams beside the markings and across the road")
    tunnel: bool = setting(False, "Sodium lamps and sooty asphalt, whatever the light and surface")
    drops: bool = setting(False, "Drops of rain that stay on the windscreen")
    low_sun: bool = setting(False, "The sun is low ahead: a veil, and a streak down the picture")
    bonnet: bool = setting(False, "A dark bonnet hides the near road, and mirrors lights")
    truck_ahead: float | None = setting(
        None, "A truck keeps this far ahead of the camera", unit="m", ge=8, le=100
    )


class Camera(Settings):
    width: int | None = setting(
        None, "Frame width. Default: the calibration's, or 640", unit="pixels", ge=160, le=4096
    )
    height: int | None = setting(
        None, "Frame height. Default: in proportion to the width", unit="pixels", ge=90, le=4096
    )
    rate: float = setting(20.0, "Frames a second", unit="Hz", ge=5, le=120)
    delay: float = setting(0.04, "From exposure to delivery", unit="s", ge=0, le=0.25)
    exposure: float = setting(0.004, "Exposure time, which blurs motion", unit="s", ge=0, le=0.05)
    blur: float = setting(0.6, "Standard deviation of the lens's blur", unit="pixels", ge=0, le=5)
    noise: float = setting(2.0, "Noise by day; more in the dark", unit="grey levels", ge=0, le=10)
    bounce: float = setting(0.25, "The cab's pitching at 65 km/h", unit="degrees", ge=0, le=2)
