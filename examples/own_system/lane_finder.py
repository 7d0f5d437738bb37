"""A small lane detector. It knows nothing of ldws or ROS, and yours would take its place."""

import cv2
import numpy as np
from transforms3d.euler import euler2mat

ROW, CELL = 0.25, 0.03  # m along and across the road, in the view from above
AHEAD, ACROSS = np.arange(4.0, 20.0, ROW), np.arange(-4.5, 4.5, CELL)  # m from the camera
HEADINGS = np.linspace(-0.1, 0.1, 41)  # rad, at which a line is tried
LEAST_PAINT = 1.0  # m along a line, for it to be a marking
HALF_PAINT = 0.15  # m from the line that is found to the marking's edge, if it is wide or double


class LaneFinder:
    def __init__(self, matrix, distortion, position, angles, wheelbase, width):
        """The camera's `position` (m) and `angles` (rad) are in base_link."""
        road = np.broadcast_arrays(AHEAD[:, None], ACROSS - position[1], -position[2])
        forward, left, up = (np.stack(road, axis=-1).reshape(-1, 3) @ euler2mat(*angles)).T
        lens = np.reshape(matrix, (3, 3)), np.array(distortion, float)
        pixels, _ = cv2.projectPoints(np.c_[-left, -up, forward], np.zeros(3), np.zeros(3), *lens)
        self.pixels = pixels.reshape(len(AHEAD), len(ACROSS), 2).astype(np.float32)
        self.x, self.wheelbase, self.width = position[0] + AHEAD[:, None], wheelbase, width
        self.tracks = [None, None]  # left and right: (distance, approach speed, when last seen)
        self.time = self.curvature = 0.0

    def find(self, time, picture, speed, yaw_rate):
        """For left and right: (m from the tyre to the marking, m/s toward it), or None."""
        step, self.time = np.clip(time - self.time, 0.01, 0.2), time
        if speed > 1 and np.isfinite(yaw_rate):
            self.curvature += 0.1 * (yaw_rate / speed - self.curvature)
        paint = self.paint_along_lines(picture)
        for index, sign in enumerate((1, -1)):
            distances = sign * ACROSS - self.width / 2 - HALF_PAINT
            self.tracks[index] = self.follow(self.tracks[index], distances, paint, step)
        return [track and track[:2] for track in self.tracks]

    def paint_along_lines(self, picture):
        """For each of ACROSS at the front axle: the metres of paint on the best line from there."""
        above = cv2.remap(picture, self.pixels, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)
        grey = above[..., 1]
        is_paint = grey > 1.3 * cv2.morphologyEx(grey, cv2.MORPH_OPEN, np.ones((1, 15))) + 8
        course = HEADINGS[:, None, None] * (self.x - self.wheelbase)
        course += self.curvature * (self.x**2 - self.wheelbase**2) / 2
        columns = np.rint(course / CELL).astype(int) + np.arange(len(ACROSS))
        rows = np.arange(len(AHEAD))[:, None]
        return ROW * is_paint[rows, columns.clip(0, len(ACROSS) - 1)].sum(axis=1).max(axis=0)

    def follow(self, track, distances, paint, step):
        """An alpha-beta filter, which coasts for a second where there is no paint."""
        track = track if track and abs(self.time - track[2]) < 1 else None
        guess, approach = (track[0] - track[1] * step, track[1]) if track else (0.6, 0.0)
        near = paint * (abs(distances - guess) < (0.3 if track else 0.7))
        if near.max() < LEAST_PAINT:
            return track and (guess, approach, track[2])
        error = np.average(distances, weights=(near / near.max()) ** 4) - guess
        gain, speed_gain = (0.4, 0.06 / step) if track else (1.0, 0.0)
        return guess + gain * error, approach - speed_gain * error, self.time
