"""A small simulator: how far a baseball flies through still air.

``python examples/baseball.py runs.csv`` fills in the empty cells in the third column of a sheet
whose first two hold the speed in m/s and the angle in degrees.
"""

import csv
import math
import sys
from pathlib import Path

from scipy.integrate import solve_ivp

GRAVITY = 9.81  # m/s²
DRAG = 0.0053  # 1/m: the deceleration over the square of the speed


def motion(time, state):
    _, _, forward, upward = state
    slowing = DRAG * math.hypot(forward, upward)
    return forward, upward, -slowing * forward, -slowing * upward - GRAVITY


def height(time, state):
    return state[1]


height.terminal = True


def distance(speed, angle):
    """In metres, for a ball that is hit one metre above the ground."""
    start = 0, 1, speed * math.cos(math.radians(angle)), speed * math.sin(math.radians(angle))
    return solve_ivp(motion, (0, 60), start, events=height, rtol=1e-10, atol=1e-10).y[0, -1]


if __name__ == "__main__":
    path = Path(sys.argv[1])
    header, *rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
    for row in rows:
        row[2] = row[2] or f"{distance(float(row[0]), float(row[1])):.4f}"
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *rows])
