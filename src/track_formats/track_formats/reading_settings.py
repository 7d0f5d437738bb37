"""What settles a map or a log that could be read in two ways. Each setting is also a flag.

They are apart from their readers so that the command line starts without importing those.
"""

from pathlib import Path
from typing import Literal

from ldws_common.settings import Settings, setting
from ldws_common.yaml_files import RelativePath
from track_formats.table_settings import TableSettings, TimeSettings

WIDTH_RANGE = (0.05, 0.6)  # m: well round the widths in Annex 3

QualityCodes = Literal["nmea", "rtklib", "ublox", "vbox", "oxts", "novatel", "adma"]
_QUALITY_CODES = "Whose numbers a table uses for the kind of fix"


class MapSettings(TableSettings):
    path: RelativePath | None = setting(
        None, "The map: a table, GeoJSON, DXF, shapefile, KML, OpenDRIVE or Lanelet2"
    )
    crs: str | None = setting(None, "The map's coordinate system, such as EPSG:25832")
    origin: str | None = setting(
        None, "Latitude and longitude of 0, 0 in a local map with y to true north, as 52.9,6.4"
    )
    projector: RelativePath | None = setting(
        None, "Autoware's projector file, if not map_projector_info.yaml beside the map"
    )
    swap_axes: bool = setting(False, "The map's two coordinates are the wrong way round")
    width: float | None = setting(
        None, "Width of markings that state none", unit="m", ge=WIDTH_RANGE[0], le=WIDTH_RANGE[1]
    )
    width_unit: Literal["m", "cm", "mm", "in", "ft"] | None = setting(
        None, "Unit of the map's widths, where it states none"
    )
    reference: Literal["centre", "left", "right"] | None = setting(
        None, "What was surveyed, where the map does not say: a marking's centre or an edge"
    )
    layer: tuple[str, ...] = setting(
        (), "A DXF layer, field code or line's name that is a marking; otherwise all are"
    )
    quality_codes: QualityCodes | None = setting(None, _QUALITY_CODES)
    double_gap: float | None = setting(
        None, "Gap within a double line, where the map states none", unit="m", gt=0, le=2
    )


class GnssLogSettings(TimeSettings):
    quality_codes: QualityCodes | None = setting(None, _QUALITY_CODES)
    angle_unit: Literal["deg", "rad"] | None = setting(
        None, "Unit of a GNSS table's angles, where its headers give none"
    )
    yaw_from: Literal["north", "east"] | None = setting(
        None,
        "A GNSS table's yaw: clockwise from north with pitch positive nose up, "
        "or anticlockwise from east with pitch positive nose down",
    )


class WarningLogSettings(TimeSettings):
    dbc: Path | None = setting(None, "The DBC file that defines a --signal in a CAN log")
    signal: tuple[str, ...] = setting(
        (),
        "A CAN signal, .vbo channel or column that shows the warning, as LDW.Active, "
        "left=LDW.State:1 or right-acoustic=AD1>2.5; give it once for each",
    )
    indicator: tuple[str, ...] = setting(
        (), "A signal, channel or column that shows the direction indicator, as BCM.Turn:1,2"
    )
    lamp: str | None = setting(
        None, "A signal, channel or column that shows the yellow lamp, for tests 6.4, 6.6 and 6.7"
    )
    ignition: str | None = setting(None, "One that shows the ignition, as BCM.Key:2")
    off_switch: str | None = setting(None, "One that shows the switch that deactivates the LDWS")
    channel: tuple[str, ...] = setting(
        (), "The channel of a CAN log that carries the warning, such as can0 or 1"
    )
    source_address: tuple[str, ...] = setting(
        (), "The J1939 address of the system under test, such as 0xE8"
    )
    tone: float | None = setting(
        None, "The warning's pitch in a WAV recording", unit="Hz", ge=150, le=8000
    )
    delay: float = setting(
        0.0, "From the logged signal until the driver can notice it", unit="s", ge=0, le=2
    )
    clock_sigma: float = setting(
        0.0, "Standard uncertainty of the warning log's clock against UTC", unit="s", ge=0, le=2
    )

    @property
    def delay_is_stated(self) -> bool:
        """A delay of 0 that was typed is a statement too."""
        return "delay" in self.model_fields_set

    @property
    def cab(self) -> dict[str, str]:
        named = {"lamp": self.lamp, "ignition": self.ignition, "off_switch": self.off_switch}
        return {role: signal for role, signal in named.items() if signal}


class DriverSettings(Settings):
    """How NavSatFix, Imu and Odometry from other drivers are read."""

    fixed_status: int = setting(2, "Least NavSatStatus.status of an RTK-fixed fix", ge=0, le=2)
    fixed_sigma: float = setting(
        0.025, "Greatest stated horizontal sigma of an RTK-fixed fix", unit="m", gt=0, le=0.1
    )
    trust_approximated: bool = setting(
        False, "A NavSatFix whose covariance is only approximated can count as RTK-fixed"
    )
    true_heading: bool = setting(
        False, "The yaw in Imu and Odometry is from true east, not from wherever it started"
    )
