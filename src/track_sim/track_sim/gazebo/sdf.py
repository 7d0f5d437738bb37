"""Writing SDF from nested values."""

from collections.abc import Mapping
from typing import Any
from xml.etree import ElementTree

# A key that starts with @ is an attribute, a list repeats its tag, and a tuple is a vector.
Tree = dict[str, Any]

X, Y, Z = (1, 0, 0), (0, 1, 0), (0, 0, 1)
ENDLESS = 1e16  # SDF's way to say that a joint has no limit


def sdf_text(version: str, world: Tree) -> str:
    root = _element("sdf", {"@version": version, "world": world})
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode", xml_declaration=True) + "\n"


def link(
    name: str,
    place: tuple[float, ...],
    mass: float,
    gyration: float | tuple[float, ...],
    centre: tuple[float, ...] = (0, 0, 0),
) -> Tree:
    """`gyration` is the radius about each axis, or about all."""
    radii = gyration if isinstance(gyration, tuple) else (gyration,) * 3
    inertia = {f"i{axis * 2}": mass * radius**2 for axis, radius in zip("xyz", radii, strict=True)}
    inertial = {"pose": (*centre, 0, 0, 0), "mass": mass, "inertia": inertia}
    return {"@name": name, "pose": (*place, 0, 0, 0), "inertial": inertial}


def joint(
    name: str, parent: str, child: str, axis: tuple[int, ...], limit: float, effort: float = ENDLESS
) -> Tree:
    return {
        "@name": name,
        "@type": "revolute",
        "parent": parent,
        "child": child,
        "axis": {"xyz": axis, "limit": {"lower": -limit, "upper": limit, "effort": effort}},
    }


def system(file: str, name: str) -> Tree:
    """One of Harmonic's own plugins."""
    return {"@filename": f"gz-sim-{file}-system", "@name": f"gz::sim::systems::{name}"}


def _element(tag: str, value: Any) -> ElementTree.Element:
    element = ElementTree.Element(tag)
    if not isinstance(value, Mapping):
        element.text = _text(value)
        return element
    for key, inner in value.items():
        if key.startswith("@"):
            element.set(key[1:], _text(inner))
        else:
            items = inner if isinstance(inner, list) else [inner]
            element.extend([_element(key, item) for item in items])
    return element


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return " ".join(map(_text, value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.15g}" if isinstance(value, float) else str(value)
