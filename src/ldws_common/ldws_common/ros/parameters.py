"""ROS parameters from a Settings model."""

import os
from typing import TypeVar, get_args

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from ldws_common.credentials import masked, unmasked
from ldws_common.settings import (
    Settings,
    checked,
    flatten,
    is_live,
    leaves,
    nest,
    range_of,
    unit_of,
)

Model = TypeVar("Model", bound=Settings)


def declare(node: Node, model: type[Model]) -> Model:
    """Declare every setting of the model, and return the values that the node was started with."""
    given = unmasked({name: p.value for name, p in node._parameter_overrides.items()}, os.environ)
    given.pop("use_sim_time", None)
    given.pop("start_type_description_service", None)
    for name, field in leaves(model):
        if given.get(name) == "" and type(None) in get_args(field.annotation):
            given[name] = None  # ROS has no null
    settings = checked(model, nest(given), f"Parameters of {node.get_name()}")
    values = masked(flatten(settings.model_dump(mode="json")))  # any node can read a parameter
    for name, field in leaves(model):
        unit = f" ({unit_of(field)})" if unit_of(field) else ""
        descriptor = ParameterDescriptor(
            description=f"{field.description}{unit}",
            additional_constraints=range_of(field),
            read_only=not is_live(field),
            dynamic_typing=True,  # the model checks types, and takes 1 for 1.0
        )
        node.declare_parameter(name, values.get(name), descriptor, ignore_override=True)
    return settings
