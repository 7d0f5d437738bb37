"""Single pictures, each a cold start, against labels in TuSimple's format."""

import json
import math
from collections import Counter
from itertools import pairwise
from pathlib import Path

import numpy as np

from ldws_analysis.footage import Footage
from ldws_common.signals import Side
from ldws_common.text_files import read_text
from ldws_perception.lens import rotation_of
from roads.entries import (
    ACROSS_TYRES,
    CAMERA_X,
    TEXT_LIMIT,
    WHEELBASE,
    Finding,
    camera_of,
    place_of,
    run,
)

PAINTED_FOUND, DOTTED_FOUND, WRONG = 0.96, 0.6, 0.01  # shares of the labelled lines
AHEAD, ON_LABEL = np.linspace(5.0, 15.0, 11), 0.3  # m
PAINTED_CLASSES, DOTTED_CLASS = "12346", "5"


def labels_of(record, classes, entry):
    """For each side, the nearest labelled line's class and its offsets at AHEAD of the camera."""
    vehicle, lens = camera_of(entry)
    camera, lines = vehicle.camera, []
    for columns, kind in zip(record["lanes"], classes.split(), strict=False):
        column, row = np.array([columns, record["h_samples"]], float)[:, np.array(columns) >= 0]
        rays = np.array([np.full(len(row), lens.fx), lens.cx - column, lens.cy - row])
        rays = rotation_of(camera.rpy_deg) @ rays
        rays = rays[:, -rays[2] * 2 * AHEAD[-1] > rays[0] * camera.position.z]
        ahead, left, _ = rays * (camera.position.z / -rays[2])
        if len(ahead) > 2:
            line = np.polyfit(ahead, left + camera.position.y, 1, w=1 / ahead)
            lines.append((kind, np.polyval(line, AHEAD)))
    lines.sort(key=lambda line: -abs(line[1][0]))
    return {Side.LEFT if line[1][0] > 0 else Side.RIGHT: line for line in lines}


def miss_of(marking, side, label):
    ahead = AHEAD + CAMERA_X - WHEELBASE
    offset = side.sign * (marking.distance + (ACROSS_TYRES + marking.width) / 2)
    line = offset + math.tan(marking.heading) * ahead + marking.curvature / 2 * ahead**2
    return float(np.mean(abs(line - label)))


def still_lines(folder, entry):
    """The number, side, class and outcome of each labelled line, and its confidence."""
    records, classes = (
        read_text(place_of(folder, entry[part]), TEXT_LIMIT).splitlines()
        for part in ("labels", "classes")
    )
    for number in range(entry["frames"][0], entry["frames"][1] + 1):
        picture = Footage(Path(str(place_of(folder, entry)).format(number)))
        (lanes,) = run(picture, *camera_of(entry), entry["speed"]).lanes
        labels = labels_of(json.loads(records[number]), classes[number], entry)
        for side, (kind, label) in labels.items():
            marking = lanes.marking(side)
            is_right = marking and miss_of(marking, side, label) <= ON_LABEL
            outcome = ("found" if is_right else "wrong") if marking else "missed"
            yield number, side, kind, outcome, marking and (marking.confidence, is_right)


def findings(name, folder, entry):
    lines = list(still_lines(folder, entry))
    for title, kinds, least in (
        ("painted", PAINTED_CLASSES, PAINTED_FOUND),
        ("dotted", DOTTED_CLASS, DOTTED_FOUND),
    ):
        count = Counter(outcome for _, _, kind, outcome, _ in lines if kind in kinds)
        found, total = count["found"], count.total()
        yield Finding(name, f"{title} lines found: {found} of {total}", found >= least * total)
    wrong = sum(outcome == "wrong" for *_, outcome, _ in lines)
    yield Finding(name, f"lines wrong: {wrong} of {len(lines)}", wrong <= WRONG * len(lines))
    rated = [rating for *_, rating in lines if rating]
    for low, high in pairwise((0.0, 0.5, 0.8, 1.01)):
        right = [is_right for confidence, is_right in rated if low <= confidence < high]
        words = f"confidence {low:.1f} to {high:.1f}: {sum(right)} of {len(right)} on their label"
        yield Finding(name, words, True)
