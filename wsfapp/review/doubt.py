"""How likely each cycle's label is to be wrong."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.review.table import label_codes
from wsfapp.review.view import View


def doubt(view: View) -> NDArray[np.float32]:
    """For each row of the view, from 0 to 1."""
    proposed = view.table.analysis.cycles.label[np.minimum(view.ids, len(view.table.analysis.cycles) - 1)]
    confidence = view.cycles.confidence
    return np.where(label_codes(proposed) == label_codes(view.cycles.label), 1 - confidence, confidence)
