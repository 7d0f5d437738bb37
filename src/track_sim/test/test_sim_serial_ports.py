"""The bench's serial ports."""

import threading
from concurrent.futures import ThreadPoolExecutor

from track_sim.bench.serial_ports import SerialPort


def test_a_port_can_be_unplugged_while_another_thread_uses_it(tmp_path):
    port, done = SerialPort(tmp_path / "port"), threading.Event()

    def use():
        while not done.is_set():
            port.write(b"$")
            port.read()

    with ThreadPoolExecutor(1) as pool:
        using = pool.submit(use)
        try:
            for _ in range(300):
                port.plug()
                port.unplug()
        finally:
            done.set()
        assert using.exception() is None
