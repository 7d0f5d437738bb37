"""What a document is made of. Both the HTML page and the PDF are set from these.

Every string is text, never markup, except the `svg` that this package draws itself.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from track_report.wording import verdict_word
from track_validator.protocol import UN_R130

Tone = Literal["good", "bad", "doubtful", "neutral", "synthetic"]
_TONES: dict[str, Tone] = {
    "pass": "good",
    "fail": "bad",
    "incomplete": "doubtful",
    "inconclusive": "doubtful",
}


@dataclass(frozen=True)
class Tag:
    text: str
    tone: Tone = "neutral"


MISSING = Tag("MISSING", "doubtful")


@dataclass(frozen=True)
class Code:
    """A digest or a name from the software, in fixed-width type."""

    text: str


@dataclass(frozen=True)
class Link:
    """Only the HTML page can set it."""

    text: str
    url: str  # relative to the page, and quoted


Cell = str | Tag | Code | Link


@dataclass(frozen=True)
class Heading:
    text: str
    level: Literal[1, 2, 3] = 1
    tags: Sequence[Tag] = ()


@dataclass(frozen=True)
class Prose:
    text: str
    small: bool = False


@dataclass(frozen=True)
class Notice:
    tag: Tag
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Facts:
    rows: Sequence[tuple[str, Cell]]


@dataclass(frozen=True)
class Table:
    """`columns` has a letter a column: l or r is narrow and so aligned, w takes what is left."""

    columns: str
    head: Sequence[str]
    rows: Sequence[Sequence[Cell]]


@dataclass(frozen=True)
class Drawing:
    svg: str
    description: str  # for those who cannot see it
    caption: str = ""


@dataclass(frozen=True)
class Photo:
    jpeg: bytes
    caption: str


@dataclass(frozen=True)
class Video:
    """Only the HTML page can set it, and it is not printed."""

    webm: bytes
    caption: str


@dataclass(frozen=True)
class Label:
    at: float  # per cent across, or down
    text: str


@dataclass(frozen=True)
class Readout:
    key: str
    name: str
    colour: str
    texts: Sequence[str]  # for each stop of the cursor


@dataclass(frozen=True)
class Strip:
    title: str
    svg: str
    ticks: Sequence[Label]
    names: Sequence[Label]
    readouts: Sequence[Readout]


@dataclass(frozen=True)
class Band:
    readout: Readout
    spans: Sequence[tuple[float, float, str, Tone]]  # from and width, in per cent


@dataclass(frozen=True)
class Outline:
    kind: str
    points: Sequence[str]  # for each stop, or one for all


@dataclass(frozen=True)
class Scrubber:
    """A cursor across frames, a view from above and plots. Only the HTML page can set it."""

    anchor: str
    label: str
    places: Sequence[float]  # of each stop, in per cent of the time shown
    rest: int  # the stop that is shown at first
    jumps: Mapping[str, int]
    marks: Sequence[Label]
    time: Readout
    pictures: Sequence[bytes]  # JPEG
    picture_at: Sequence[int | None]
    frame: Readout
    above: Sequence[Outline]
    strips: Sequence[Strip]
    bands: Sequence[Band]
    ticks: Sequence[Label]
    axis: str


@dataclass(frozen=True)
class Tile:
    label: str
    title: str
    tag: Tag


@dataclass(frozen=True)
class Tiles:
    tiles: Sequence[Tile]


@dataclass(frozen=True)
class Columns:
    columns: Sequence[Sequence["Block"]]
    weights: Sequence[int]


@dataclass(frozen=True)
class Together:
    """Blocks that a page break must not part."""

    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Fold:
    """Long detail, which a screen shows on request."""

    title: str
    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Choices:
    """A form's alternatives; those that do not apply are struck out."""

    label: str
    options: Sequence[str]
    struck: Sequence[str]


@dataclass(frozen=True)
class Form:
    """Numbered items; one with no answer gets a line to write on."""

    rows: Sequence[tuple[str, str, str]]


@dataclass(frozen=True)
class Contents:
    pass


@dataclass(frozen=True)
class NewPage:
    pass


Block = (
    Heading | Prose | Notice | Bullets | Facts | Table | Drawing | Photo | Tiles | Columns
    | Video | Scrubber | Together | Fold | Choices | Form | Contents | NewPage
)  # fmt: skip


@dataclass(frozen=True)
class Document:
    kind: str
    title: str
    subtitle: str
    verdict: Tag
    label: str  # on every page: SIMULATED, RERUN or nothing
    footer: str
    blocks: Sequence[Block]
    protocol: str = UN_R130.label


def verdict_tag(verdict: str) -> Tag:
    return Tag(verdict_word(verdict), _TONES.get(verdict, "neutral"))
