"""Which software made a result."""

import hashlib
import importlib.util
from functools import cache
from pathlib import Path

VERSION = "0.1.0"
_SOURCES = ("*.py", "*.csv", "*.dbc")
_PACKAGES = (
    "ldws_common",
    "ldws_vehicle",
    "ldws_perception",
    "ldws_warning",
    "ldws_hmi",
    "track_formats",
    "track_validator",
    "track_recorder",
    "track_sim",
    "track_witness",
    "ldws_analysis",
    "ldws",
    "ldws_bringup",
    "ldws_cli",
)


@cache
def software_version() -> str:
    """The release and a digest of the source, which is the same however it was installed."""
    digest = hashlib.sha256()
    for package in _PACKAGES:
        spec = importlib.util.find_spec(package)
        if spec and spec.origin:
            folder = Path(spec.origin).parent
            for path in sorted(path for kind in _SOURCES for path in folder.rglob(kind)):
                digest.update(path.read_bytes())
    return f"{VERSION}+{digest.hexdigest()[:12]}"
