"""Jobs that worker processes can import."""

import os
import signal
import sys
import time
from pathlib import Path


def square(k):
    return {"square": k * k}


def logged(k, folder):
    """Leave a mark of each run, and hang at job 5 until told to go on."""
    with Path(folder, "log").open("a") as log:
        log.write(f"{k}\n")
    for _ in range(1200):
        if k != 5 or Path(folder, "go").exists():
            break
        time.sleep(0.05)
    return k


def dies_once(k, folder):
    flag = Path(folder, "died")
    if k == 3 and not flag.exists():
        flag.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return k


def always_dies():
    os.kill(os.getpid(), signal.SIGKILL)


def kills_its_driver(driver):
    os.kill(driver, signal.SIGKILL)
    time.sleep(30)
    print("A worker outlived its driver.", file=sys.stderr, flush=True)
    os._exit(1)


def improves(k, folder, deadline):
    """Job 1 finishes. The others have a best so far, and go on until they are stopped."""
    if k == 1:
        return "whole"
    deadline.keep(lambda: f"best of {k}")
    Path(folder, str(k)).touch()
    for _ in range(6000):
        deadline.allow()
        time.sleep(0.01)
    raise AssertionError("the job was never stopped")


def deaf(k, folder, deadline):
    """A job in one long step."""
    Path(folder, str(k)).touch()
    return logged(5, folder)
