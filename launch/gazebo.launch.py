"""The whole R130 test in Gazebo."""

from launch import LaunchDescription
from ldws_bringup.launch_actions import describe, open_rehearsal, rehearsal_arguments


def generate_launch_description() -> LaunchDescription:
    arguments = rehearsal_arguments(
        "gazebo", "harmonic, or gazebo, which is Gazebo 11 if only that is here"
    )
    return describe({**arguments, "gui": ("false", "Open Harmonic's window")}, open_rehearsal)
