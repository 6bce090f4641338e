"""The columns of ECG."""

from wsfapp.core.model.columns import Declaration, Figure

DECLARATIONS: tuple[Declaration | Figure, ...] = ()
