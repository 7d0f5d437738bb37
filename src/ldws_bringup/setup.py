from pathlib import Path

from setuptools import find_packages, setup

PACKAGE = "ldws_bringup"

setup(
    name=PACKAGE,
    version="0.1.0",
    packages=find_packages(exclude=["test"]),
    package_data={"": ["py.typed", "data/*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        (f"share/{PACKAGE}/launch", [str(path) for path in Path("launch").glob("*.launch.py")]),
        (f"share/{PACKAGE}/config", [str(path) for path in Path("config").glob("*.*")]),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={
        "console_scripts": [
            "recorder = track_recorder.node:main",
            "player = ldws_bringup.replaying.player:main",
            "doctor = ldws_doctor.node:main",
            "resuming_validator = ldws_bringup.resuming_node:main",
            "lockstep_simulator = ldws_bringup.external.simulator:main",
            "external = ldws_bringup.external.node:main",
            "defective = ldws_bringup.defective_node:main",
        ]
    },
)
