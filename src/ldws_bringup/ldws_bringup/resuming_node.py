"""The validator of a test on the track. It first reads what the test's bag already holds."""

import sys
from pathlib import Path

from ldws_analysis.bags.recording import CameraRecord, Recording
from ldws_analysis.parameters import recorded_parameters
from ldws_bringup.graph.description import Folder
from ldws_common.errors import InputError
from ldws_common.ros.node import give_way_to_a_stop, run
from track_recorder.bag import bag_files
from track_recorder.context import parse_context
from track_validator.node import ValidatorNode
from track_validator.validator import Validator


class ResumingValidatorNode(ValidatorNode):
    """So it knows the earlier sessions and, if it was started again, the start of this one."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        super().__init__()

    def catch_up(self, validator: Validator) -> None:
        folder, recorded = self._folder, None
        try:
            if bag_files(folder.bag):
                recording = Recording([folder.bag])
                if recorded := recording.context:
                    _read(recording, validator)
        except InputError as error:
            self.get_logger().error(f"Earlier runs may be missing from the console. {error}")
        today = parse_context(folder.context.read_text("utf-8"), folder.context)
        if recorded is None or recorded.session != today.session:
            super().catch_up(validator)


def _read(recording: Recording, validator: Validator) -> None:
    for arrival, signal in recording.signals(lambda it: recorded_parameters(it).validator):
        give_way_to_a_stop()
        if not isinstance(signal, CameraRecord):
            validator.add(signal, arrival)


def main() -> None:
    run(lambda: ResumingValidatorNode(Folder(Path(sys.argv[1]))))


if __name__ == "__main__":
    main()
