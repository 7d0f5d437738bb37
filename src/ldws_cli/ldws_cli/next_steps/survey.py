"""The `ldws survey` commands. One takes one width, so unlike lines are mapped apart and joined."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import track_survey
from ldws_bringup.session import Session
from ldws_cli.map_making import MAP, MAP_FILES
from ldws_cli.next_steps.places import Places, command, edit, shown
from ldws_common.errors import InputError
from track_console.collecting import lines
from track_console.collecting.orders import Answers, Order
from track_console.collecting.takes import CHECK_POINT, POINTS, SURVEY
from track_formats.gnss import read_gnss
from track_formats.maps import MapSettings, load_map

Words = tuple[str | float | Path, ...]


class _Batch(NamedTuple):
    """The lines that one command can read."""

    names: list[str]
    files: list[Path]
    options: Words


def survey_steps(places: Places, session: Session, answers: Answers) -> Iterator[str]:
    check = places.collected / CHECK_POINT
    left_out: dict[str, InputError] = {}
    batches = [*_walks(places.collected, answers, left_out), *_points(places.collected, left_out)]
    for name, reason in left_out.items():
        yield f"Line '{name}' is left out of the map. {reason}"
    if not batches:
        if check.exists():
            yield from _check_point_alone(places, session.map, check)
        return

    spot = ("--check-point", check) if check.exists() else ()
    layout = ("--layout", answers.layout) if answers.layout else ()
    readings = [(*batch.files, *batch.options, *spot, *layout) for batch in batches]
    if len(batches) == 1:
        yield from _map_steps("The map", places, session.map, readings[0])
        return
    parts = []
    for batch, words in zip(batches, readings, strict=True):
        out = places.new_folder(batch.names[0], inside=places.collected / SURVEY / "maps")
        names = " and ".join(f"'{name}'" for name in batch.names)
        yield command(f"The part with {names}", "survey", *words, "--out", out)
        parts.append(out / MAP)
    yield from _map_steps("The map", places, session.map, tuple(parts))


def _walks(folder: Path, answers: Answers, left_out: dict[str, InputError]) -> list[_Batch]:
    """Each is tried, since one that `survey` refuses would keep the others out of the map."""
    batches: dict[Words, _Batch] = {}
    for path in lines.walks(folder):
        order = answers.orders.get(f"{SURVEY}/{path.name}", Order(what="walk"))
        try:
            if order.width is None:
                remedy = "Give this file to 'survey' with --width and --reference"
                raise InputError("Its width was not given", remedy, path=path)
            track_survey.fit_walk(read_gnss(path), path.stem, order.width, order.reference)
        except InputError as error:
            left_out[path.stem] = error
            continue
        line = ("--width", order.width, "--reference", order.reference)
        options = (*line, "--antenna-height", order.pole)
        batch = batches.setdefault(options, _Batch([], [], options))
        batch.names.append(path.stem)
        batch.files.append(path)
    return list(batches.values())


def _points(folder: Path, left_out: dict[str, InputError]) -> list[_Batch]:
    """The table has each line's width."""
    table, names = folder / POINTS, lines.point_counts(folder)
    usable = []
    for name in names:
        try:
            load_map(MapSettings(path=table, layer=(name,)))
        except InputError as error:
            left_out[name] = error
        else:
            usable.append(name)
    chosen = [] if len(usable) == len(names) else usable
    options = tuple(word for name in chosen for word in ("--layer", name))
    return [_Batch(usable, [table], options)] if usable else []


def _check_point_alone(places: Places, map_: MapSettings, check: Path) -> Iterator[str]:
    try:
        survey = load_map(map_)
    except InputError as error:
        later = f"Give {shown(check)} to 'survey' as --check-point when you make the map."
        yield f"The check point has no map to go with yet. {error} {later}"
        return
    path, options = Path(map_.path or ""), _as_options(map_)
    if survey.check_point:
        yield command("The base station", "survey", check, "--recheck", path, *options)
    else:
        purpose = "The map with this check point, if the base station stands as in the survey"
        yield from _map_steps(purpose, places, map_, (path, *options, "--check-point", check))


def _map_steps(purpose: str, places: Places, map_: MapSettings, words: Words) -> Iterator[str]:
    # Settings for reading some other file, such as a layer, would spoil ours.
    awaiting = None if _as_options(map_) else places.awaiting(map_.path, MAP_FILES)
    out = awaiting or places.new_folder("map")
    yield command(purpose, "survey", *words, "--out", out)
    if not awaiting:
        yield edit(places.session_file, "map", out / MAP)


def _as_options(map_: MapSettings) -> Words:
    """The flags with which `survey` reads the map as the session does."""
    words: list[str | float | Path] = []
    for name, value in map_.model_dump(exclude_defaults=True, exclude={"path"}).items():
        flag = f"--{name.replace('_', '-')}"
        for each in value if isinstance(value, tuple) else (value,):
            words += [flag] if each is True else [flag, each]
    return tuple(words)
