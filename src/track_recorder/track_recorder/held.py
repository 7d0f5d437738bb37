"""The end of a recording that its disk would not take. It waits in memory, until a reboot."""

import shutil
from pathlib import Path

from ldws_common import topics
from ldws_common.dds import SHARED_MEMORY
from track_recorder.bag import bag_files
from track_recorder.storage import Findings, read_file
from track_recorder.writer import BagWriter, name_in_a_bag


def held_folder(test: str) -> Path:
    return SHARED_MEMORY / f"ldws-held-{test}"


def write_held(test: str, bag: Path) -> None:
    """Adds it to the bag, if there is any. After an OSError, all is as it was."""
    held = held_folder(test)
    if not (files := bag_files(held)):
        return
    before, writer = bag_files(bag), None
    try:
        writer = BagWriter(bag, {name_in_a_bag(topic): topic for topic in topics.ALL})
        for record in (record for file in files for record in read_file(file, Findings())):
            writer.write(record.channel.topic, record.log_time, record.data)
        writer.close()
    except OSError:
        if writer:
            writer.abandon()
        for file in set(bag_files(bag)) - set(before):
            file.unlink()
        raise
    shutil.rmtree(held)
