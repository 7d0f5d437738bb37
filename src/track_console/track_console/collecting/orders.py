"""The page's orders, and the answers in them that `calibrate` and `survey` will need."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from track_formats.maps.drawing import Reference
from track_formats.reading_settings import WIDTH_RANGE

# The page checks its fields against these too. Lengths are in metres.
RANGES = {"board": (3, 99), "lane_width": (2.5, 4.3), "width": WIDTH_RANGE, "pole": (0, 6)}
# From the node to `ldws record`, which removes it. A node that starts again reads it too.
HANDOVER = "logs/answers.json"


def _within(name: str) -> Any:
    return Field(ge=RANGES[name][0], le=RANGES[name][1])


_Corners = Annotated[int, _within("board")]


class Order(BaseModel):
    what: Literal["views", "clip", "walk", "point", "check_point", "undo", "stop"]
    name: str = Field("line", pattern=r"^\w[\w -]{0,39}$")  # it names a file, and fills a cell
    board: tuple[_Corners, _Corners] = (9, 6)
    fisheye: bool = False
    lane_width: Annotated[float, _within("lane_width")] | None = None
    width: Annotated[float, _within("width")] | None = None
    reference: Reference = "centre"
    pole: Annotated[float, _within("pole")] = 0.0
    layout: str | None = Field(None, pattern=r"^(\w[\w-]{0,59})?$")
    replace: bool = False  # the user has agreed to give up the line that has this name


class Answers(BaseModel):
    orders: dict[str, Order] = {}  # the one behind each file, by its path in the folder
    layout: str = ""

    @classmethod
    def read(cls, folder: Path) -> "Answers":
        path = folder / HANDOVER
        return cls.model_validate_json(path.read_bytes()) if path.exists() else cls()

    def note(self, file: str, order: Order, folder: Path) -> None:
        self.orders[file] = order
        self.layout = self.layout if order.layout is None else order.layout
        draft = (folder / HANDOVER).with_suffix(".draft")
        draft.parent.mkdir(exist_ok=True)
        draft.write_text(self.model_dump_json(), "utf-8")
        draft.replace(folder / HANDOVER)
