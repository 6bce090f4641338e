"""Work for other processes, which can import it from here."""

import os
import time

from wsfapp.formats.writers.atomic import replacing


def halve(number):
    """Dies on 13, fails on other odd numbers, and all but hangs on 0."""
    if number == 13:
        os._exit(9)
    if number % 2:
        raise ValueError(f"{number} is odd")
    if number == 0:
        time.sleep(600)
    return number // 2


def write_for_ever(path):
    with replacing([path]) as (draft,), draft.open("wb"):
        while True:
            time.sleep(0.01)
