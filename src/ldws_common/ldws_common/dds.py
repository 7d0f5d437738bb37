"""The environment that DDS has to find before a node starts."""

import fcntl
import os
import re
import shutil
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from html import escape
from itertools import pairwise
from pathlib import Path

from ldws_common import topics
from ldws_common.errors import InputError

PROFILE = Path(__file__).parent / "data" / "fastdds.xml"
# Clear of the low numbers that people choose, and of Linux's ephemeral ports.
_PRIVATE_DOMAINS = range(60, 101)
SHARED_MEMORY = Path("/dev/shm")  # where DDS itself meets, whatever TMPDIR says
_PROFILE_VARIABLE = "FASTRTPS_DEFAULT_PROFILES_FILE"
_SIZES = re.compile(r"(<(?:segment_size|maxMessageSize)>)\d+")
_TOPIC_PROFILE = re.compile(r'profile_name="(/[^"]+)"')
_RULE = re.compile(r"(?:\w+:)?(?:rostopic://)?([\w/]+):=([\w/]+)", re.ASCII)
_ABSOLUTE = {topic.name for topic in topics.ALL if topic.name.startswith("/")}
_SMALL_SEGMENT = 2**19  # bytes; it is Fast DDS's default
_RELEASE_TIME = 3.0  # s in which readers let go of the segment of a sender that has died
_ROOM_FOR_FRAMES = 36 * 2**20  # bytes: the profile's segment, and what Fast DDS adds to it
_WITH_DISCOVERY_OVER_UDP = """<dds xmlns="http://www.eprosima.com">{}
  <data_reader profile_name="ros_discovery_info">
    <unicastLocatorList><locator><udpv4/></locator></unicastLocatorList>
  </data_reader>
</profiles>
<log>
  <use_default>FALSE</use_default>
  <consumer>
    <class>FileConsumer</class>
    <property><name>filename</name><value>{}</value></property>
    <property><name>append</name><value>TRUE</value></property>
  </consumer>
</log>
</dds>
"""


def dds_environment(peers: Sequence[str] = ()) -> dict[str, str]:
    """Discovery stays on this machine and the named peers. A user's own profile is kept."""
    return {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_STATIC_PEERS": ";".join(peers),
        _PROFILE_VARIABLE: os.environ.get(_PROFILE_VARIABLE, str(PROFILE)),
    }


@contextmanager
def starting_node(arguments: Sequence[str], *, sends_frames: bool) -> Iterator[None]:
    """Make the process's node inside this. `arguments` are those of its command line."""
    for name, value in dds_environment().items():
        os.environ.setdefault(name, value)
    with ExitStack() as started:
        if os.environ[_PROFILE_VARIABLE] == str(PROFILE) and not other_middleware():
            if sends_frames:
                _require_room_for_frames()
            with suppress(OSError):  # the general one serves too
                text = profile_for(arguments, sends_frames=sends_frames)
                started.enter_context(_profile(_riding_out_restarts(text)))
        yield


def other_middleware() -> str:
    """The RMW that has been chosen, if our profile means nothing to it."""
    chosen = os.environ.get("RMW_IMPLEMENTATION", "")
    return "" if chosen.startswith("rmw_fastrtps") else chosen


def profile_for(arguments: Sequence[str], *, sends_frames: bool) -> str:
    """Fast DDS finds a topic's profile by the name that it has after namespace and remapping.

    A message lies in its sender's segment, so only a sender of frames needs the large one.
    """
    rules: dict[str, str] = {}
    for flag, rule in pairwise(arguments):
        if flag in ("-r", "--remap") and (match := _RULE.fullmatch(rule)):
            rules.setdefault(*match.groups())  # in ROS, the first rule wins
    namespace = rules.pop("__ns", "").rstrip("/")

    def in_full(name: str) -> str:
        return name if name.startswith("/") else f"{namespace}/{name}"

    def renamed(match: re.Match[str]) -> str:
        name = in_full(match[1] if match[1] in _ABSOLUTE else match[1][1:])
        name = next((in_full(to) for ours, to in rules.items() if in_full(ours) == name), name)
        return f'profile_name="{name}"'

    text = _TOPIC_PROFILE.sub(renamed, PROFILE.read_text())
    return text if sends_frames else _SIZES.sub(rf"\g<1>{_SMALL_SEGMENT}", text)


def _riding_out_restarts(profile: str) -> str:
    """Every node sends ros_discovery_info to every other. Over shared memory, opening the port of
    one that has started again can silence a node for longer than the watchdogs allow.

    rmw first asks for a port of its own for that topic, and Fast DDS logs the refusal as an error.
    So this is only for the nodes of a graph, which has a folder for Fast DDS's log.
    """
    if not (folder := os.environ.get("ROS_LOG_DIR")):
        return profile
    Path(folder).mkdir(parents=True, exist_ok=True)
    profiles = profile[profile.index("<profiles") : profile.rindex("</profiles>")]
    return _WITH_DISCOVERY_OVER_UDP.format(profiles, escape(str(Path(folder, "fastdds.log"))))


@contextmanager
def _profile(text: str) -> Iterator[None]:
    with tempfile.NamedTemporaryFile(
        "w", encoding="utf-8", prefix="ldws-profile-", dir=SHARED_MEMORY
    ) as file:
        file.write(text)
        file.flush()
        os.environ[_PROFILE_VARIABLE] = file.name
        try:
            yield
        finally:
            os.environ[_PROFILE_VARIABLE] = str(PROFILE)


def _remove_orphaned_segments() -> None:
    """A process that was killed leaves its segment, with a lock file that nobody holds."""
    for lock in SHARED_MEMORY.glob(f"fastrtps_{'[0-9a-f]' * 16}_el"):
        with suppress(OSError), lock.open("rb") as file:
            about = os.fstat(file.fileno())
            # Its owner takes the lock just after making the file.
            if about.st_uid == os.getuid() and time.time() - about.st_mtime > _RELEASE_TIME:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                lock.with_name(lock.name.removesuffix("_el")).unlink(missing_ok=True)
                lock.unlink()


def _require_room_for_frames() -> None:
    """Fast DDS would start without the segment, and lose most frames."""
    deadline = time.monotonic() + _RELEASE_TIME
    while (free := shutil.disk_usage(SHARED_MEMORY).free) < _ROOM_FOR_FRAMES:
        if time.monotonic() > deadline:
            break
        _remove_orphaned_segments()
        time.sleep(0.1)
    if free < _ROOM_FOR_FRAMES:
        raise InputError(
            f"Frames need {_ROOM_FOR_FRAMES >> 20} MiB of it, and {free >> 20} MiB are free",
            "End another graph, or enlarge it; in Docker, with --shm-size=512m",
            path=SHARED_MEMORY,
        )


def open_lock(path: Path) -> int:
    """Another user's file can be locked too, though only read."""
    try:
        return os.open(path, os.O_RDWR | os.O_NOFOLLOW | os.O_CREAT, 0o644)
    except PermissionError:
        return os.open(path, os.O_RDONLY | os.O_NOFOLLOW)


@contextmanager
def private_domain() -> Iterator[int]:
    """A ROS domain that no other simulation on this machine holds: each has its own /clock."""
    for domain in _PRIVATE_DOMAINS:
        try:
            descriptor = open_lock(SHARED_MEMORY / f"ldws-domain-{domain}.lock")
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
