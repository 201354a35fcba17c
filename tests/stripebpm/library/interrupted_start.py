"""A program in which Ctrl-C is pressed while its spawned worker is still importing."""

import sys
import time
from pathlib import Path

from stripebpm.library import workers
from tests.systems import hear_ctrl_c, press_ctrl_c

IMPORTING = Path(sys.argv[1])


def inputs():
    yield -1
    while not IMPORTING.exists():
        time.sleep(0.01)
    try:
        press_ctrl_c()
    except KeyboardInterrupt:
        # Going on gives the worker the time to complain, or to show that it still works.
        print("heard")
    IMPORTING.unlink()


if __name__ == "__main__":
    workers.FORKS = False
    hear_ctrl_c()
    print(*workers.in_order(abs, inputs(), jobs=2, on_death=print))
elif __name__ == "__mp_main__":
    IMPORTING.touch()
    while IMPORTING.exists():
        time.sleep(0.01)
