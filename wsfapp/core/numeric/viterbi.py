"""The best path through a table of scores, by dynamic programming."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.progress import Progress
from wsfapp.core.numeric.sampling import blocks

_BLOCK_STEPS = 2048


def best_path(score_blocks: Iterable[NDArray[np.floating]], move_cost: NDArray[np.floating]) -> NDArray[np.intp]:
    """The state at each step that makes the sum of scores, less the cost of moves, greatest.

    Scores come in blocks (steps, S), so that the whole table is never held. `move_cost` is (S, S), as [to, from].
    """
    states = np.arange(len(move_cost))
    cost = move_cost.astype(np.float32)
    total = np.zeros(len(states), dtype=np.float32)
    origins: list[NDArray[np.integer]] = []
    for scores in score_blocks:
        total -= total.max()
        origins.append(np.empty(scores.shape, dtype=np.min_scalar_type(len(states))))
        for score, origin in zip(scores.astype(np.float32), origins[-1], strict=True):
            reached = total - cost
            origin[:] = best = reached.argmax(axis=1)
            total = reached[states, best] + score
    path = [int(total.argmax())]
    for block in reversed(origins):
        for origin in block[::-1]:
            path.append(origin.item(path[-1]))
    return np.array(path[-2::-1], dtype=np.intp)


def in_blocks(scores: NDArray[np.floating], progress: Progress, stage: str) -> Iterator[NDArray[np.floating]]:
    """A whole table of scores as `best_path` takes it, with a call to `progress` before each block."""
    return (scores[part] for part in blocks(len(scores), _BLOCK_STEPS, progress, stage))
