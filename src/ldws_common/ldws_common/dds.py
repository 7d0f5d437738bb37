"""The environment that DDS has to find before a node starts."""

import fcntl
import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ldws_common.errors import InputError

PROFILE = Path(__file__).parent / "data" / "fastdds.xml"
# Clear of the low numbers that people choose, and of Linux's ephemeral ports.
_PRIVATE_DOMAINS = range(60, 101)
_SHARED_MEMORY = Path("/dev/shm")  # where DDS itself meets, whatever TMPDIR says
_PROFILE_VARIABLE = "FASTRTPS_DEFAULT_PROFILES_FILE"
_SIZES = re.compile(r"(<(?:segment_size|maxMessageSize)>)\d+")
_SMALL_SEGMENT = 2**19  # bytes; it is Fast DDS's default
_ROOM_FOR_FRAMES = 36 * 2**20  # bytes: the profile's segment, and what Fast DDS adds to it


def dds_environment(peers: Sequence[str] = ()) -> dict[str, str]:
    """Discovery stays on this machine and the named peers. A user's own profile is kept."""
    return {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_STATIC_PEERS": ";".join(peers),
        _PROFILE_VARIABLE: os.environ.get(_PROFILE_VARIABLE, str(PROFILE)),
    }


@contextmanager
def starting_node(*, sends_frames: bool) -> Iterator[None]:
    """Make the process's node inside this.

    A message lies in its sender's segment, so only a sender of frames needs the large one.
    """
    for name, value in dds_environment().items():
        os.environ.setdefault(name, value)
    with ExitStack() as started:
        if os.environ[_PROFILE_VARIABLE] == str(PROFILE):
            if sends_frames:
                _require_room_for_frames()
            else:
                with suppress(OSError):  # the large one serves too
                    started.enter_context(_small_profile())
        yield


@contextmanager
def _small_profile() -> Iterator[None]:
    with tempfile.NamedTemporaryFile("w", prefix="ldws-profile-", dir=_SHARED_MEMORY) as file:
        file.write(_SIZES.sub(rf"\g<1>{_SMALL_SEGMENT}", PROFILE.read_text()))
        file.flush()
        os.environ[_PROFILE_VARIABLE] = file.name
        try:
            yield
        finally:
            os.environ[_PROFILE_VARIABLE] = str(PROFILE)


def _require_room_for_frames() -> None:
    """Fast DDS would start without the segment, and lose most frames."""
    free = shutil.disk_usage(_SHARED_MEMORY).free
    if free < _ROOM_FOR_FRAMES:
        raise InputError(
            f"Frames need {_ROOM_FOR_FRAMES >> 20} MiB of it, and {free >> 20} MiB are free",
            "End another graph, or enlarge it; in Docker, with --shm-size=512m",
            path=_SHARED_MEMORY,
        )


@contextmanager
def private_domain() -> Iterator[int]:
    """A ROS domain that no other simulation on this machine holds: each has its own /clock."""
    for domain in _PRIVATE_DOMAINS:
        lock = _SHARED_MEMORY / f"ldws-domain-{domain}.lock"
        create = 0 if lock.exists() else os.O_CREAT  # Linux refuses it on another user's file
        try:
            descriptor = os.open(lock, os.O_RDONLY | os.O_NOFOLLOW | create, 0o644)
        except OSError:
            continue
        with os.fdopen(descriptor) as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            yield domain
            return
    raise InputError("Every ROS domain for simulations is taken", "End one of them")
