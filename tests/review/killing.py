"""Kills an editor again and again, and checks the review each time. A program of its own, since pytest's has threads.

Usage: python -m tests.review.killing PATH KILLS. Prints the kills, those inside a write, and the steps that were done.
"""

import os
import random
import signal
import sys
import time
from itertools import count
from pathlib import Path

from tests.review.made import make_analysis, make_recording, state_of
from wsfapp.review.review import Review
from wsfapp.review.stored.database import journal_of

RECORDING, ANALYSIS = make_recording(), make_analysis()
STEPS = [
    lambda review, step: review.note([step % 20], f"step {step} " * (step % 1000)),
    lambda review, step: review.label([step % 20], "NSV"[step % 3]),
    lambda review, step: review.merge([0, 1]),
    lambda review, step: review.undo(),
    lambda review, step: review.move(19, 19.2 + step % 5 / 10),
    lambda review, step: review.undo(),
    lambda review, step: review.redo(),
    lambda review, step: review.undo(),
    lambda review, step: review.adopt(ANALYSIS),
]


def take(review, step):
    STEPS[step % len(STEPS)](review, step)


def edit_until_killed(path, first_step, pipe):
    review = Review.open(path, RECORDING)
    os.write(pipe, b"!")
    for step in count(first_step):
        take(review, step)
        os.write(pipe, b".")


def main(path, kills):
    Review.create(RECORDING, ANALYSIS, path).close()
    expected, step, inside_a_write, chance = Review.unsaved(RECORDING, ANALYSIS), 0, 0, random.Random(0)
    for kill in range(kills):
        listening, telling = os.pipe()
        if not (child := os.fork()):
            try:
                edit_until_killed(path, step, telling)
            finally:
                os._exit(1)
        os.close(telling)
        with os.fdopen(listening, "rb", buffering=0) as pipe:
            told = b"".join(pipe.read(1) for _ in range(chance.randint(1, 4)))
            time.sleep(chance.uniform(0, 0.005))
            os.kill(child, signal.SIGKILL)
            assert os.WIFSIGNALED(os.waitpid(child, 0)[1]), "the editor failed"
            told += pipe.read()
        inside_a_write += journal_of(path).exists()
        for _ in range(told.count(b".")):
            take(expected, step)
            step += 1
        with Review.open(path, read_only=kill % 2 == 0) as saved:
            if (state_of(saved), saved.redo_title) != (state_of(expected), expected.redo_title):
                take(expected, step)  # killed between the write and the word that it was done
                step += 1
            assert state_of(saved) == state_of(expected), f"kill {kill} lost an edit"
    print(kills, inside_a_write, step)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
