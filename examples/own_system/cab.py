"""The rest of a small LDWS: when to warn, and the yellow lamp. It knows nothing of ldws or ROS."""

ACTIVE_FROM = 55 / 3.6  # m/s
LAMP_CHECK, CAMERA_SILENT = 2.0, 0.5  # s


class Cab:
    def __init__(self, warn_at=0.0):
        self.warn_at = warn_at  # m from the tyre to the marking
        self.ignition = self.pressed = self.switched_off = False
        self.ignition_time = self.frame_time = self.speed = 0.0

    def lamp(self, time, speed, ignition, off_switch):
        """Call it for each sample of the vehicle's signals."""
        if ignition and not self.ignition:
            self.ignition_time, self.switched_off = time, False
        self.switched_off ^= off_switch and not self.pressed
        self.speed, self.ignition, self.pressed = speed, ignition, off_switch
        is_checking = time - self.ignition_time < LAMP_CHECK
        has_failed = time - self.frame_time > CAMERA_SILENT
        return ignition and (is_checking or has_failed or self.switched_off)

    def warnings(self, time, markings, indicators):
        """For left and right, from what the LaneFinder saw in the frame of that time."""
        self.frame_time = time
        is_active = self.ignition and self.speed >= ACTIVE_FROM and not self.switched_off
        return [
            bool(is_active and seen and seen[0] < self.warn_at and seen[1] > 0 and not signalled)
            for seen, signalled in zip(markings, indicators, strict=True)
        ]
