"""Whose system a result is of, and which instrument judged it."""

from typing import Any

from ldws_analysis.overrides import SYSTEM_NAMING
from ldws_analysis.version import software_version
from ldws_common.parts import LEFT_OUT, Without
from track_validator.result import Result, Software


def ldws_as(build: str) -> Software:
    """From a release and its digest, as `software_version` gives them."""
    version, _, digest = build.partition("+")
    return Software(name="ldws", version=version, digest=digest)


def attributed(
    result: Result,
    parameters: dict[str, Any],
    without: Without | None,
    external: Software | None,
    build: str | None = None,
) -> Result:
    """`build` is the ldws that ran the test, if not this one. It is empty if that is not known."""
    build = software_version() if build is None else build
    idle = (*LEFT_OUT[without], "system")
    unused = [
        f"The setting {name} is not used, because the system under test was ldws."
        for name in SYSTEM_NAMING
        if parameters.get(name) and not without
    ]
    return result.model_copy(
        update={
            "notes": [*result.notes, *unused],
            "software": build or software_version(),
            "system": (external or Software()) if without else ldws_as(build),
            "without": without,
            "instrument": ldws_as(software_version()),
            "parameters": {k: v for k, v in parameters.items() if k.partition(".")[0] not in idle},
        }
    )
