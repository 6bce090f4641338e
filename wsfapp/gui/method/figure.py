"""What a figure holds, in the units of its data. It knows nothing of how it is painted."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Cluster

Range = tuple[float, float]
Colour = Cluster | str
"""A cluster's own, or one of `ink`, `faint`, `rule` and `mark`."""


@dataclass(frozen=True, eq=False)
class Line:
    """Broken at NaN. `style` is line, bold, dashed or dots."""

    x: NDArray[np.floating]
    y: NDArray[np.floating]
    colour: Colour = "ink"
    style: str = "line"
    name: str = ""
    """For the legend."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Panel:
    """One pair of axes."""

    title: str = ""
    x_range: Range
    y_range: Range
    x_label: str | None = None
    """With None there are no numbers under it either."""
    y_numbers: bool = True
    whole_x: bool = False
    """Whether x counts something."""
    lines: tuple[Line, ...] = ()
    picture: NDArray[np.uint8] | None = None
    """Shades that fill the panel, first row at the top."""
    signed: bool = False
    """Whether the middle shade stands for zero."""
    side: tuple[Cluster, ...] = ()
    """The cluster of each row of the picture."""
    intervals: tuple[Range, ...] = ()
    """Of x, to be shaded."""


@dataclass(frozen=True, eq=False)
class Row:
    """A step of the method: columns of panels, each column with its share of the width."""

    title: str
    columns: tuple[tuple[float, tuple[Panel, ...]], ...] = ()
    note: str = ""


@dataclass(frozen=True, eq=False)
class Route:
    title: str
    rows: tuple[Row, ...]


@dataclass(frozen=True, eq=False)
class Figure:
    """One route, or two side by side, over a stretch of a recording."""

    title: str
    stretch_s: Range
    routes: tuple[Route, ...]
    kind: str
    """Of the signal, on which the colours of its clusters depend."""
