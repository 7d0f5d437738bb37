"""A document as one HTML file that needs nothing else."""

from base64 import b64encode
from collections.abc import Sequence
from functools import cache
from hashlib import sha256
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from track_report.blocks import Block, Document, Fold, Scrubber, Together
from track_report.wording import plain

DATA = Path(__file__).parent / "data"


@cache
def templates() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(DATA),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.filters["base64"] = lambda data: b64encode(data).decode()
    # The page may run this one script, and nothing that a user's text could bring in.
    environment.filters["digest"] = lambda text: b64encode(sha256(text.encode()).digest()).decode()
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    return environment


def html_page(document: Document) -> bytes:
    script = (DATA / "scrubber.js").read_text("utf-8") if _has_scrubber(document.blocks) else ""
    page = templates().get_template("page.html").render(document=document, script=script)
    return plain(page).encode()


def _has_scrubber(blocks: Sequence[Block]) -> bool:
    return any(
        isinstance(block, Scrubber)
        or (isinstance(block, Together | Fold) and _has_scrubber(block.blocks))
        for block in blocks
    )
