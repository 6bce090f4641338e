"""The columns of pressure and PPG."""

from wsfapp.core.model.columns import Declaration, Figure

DECLARATIONS: tuple[Declaration | Figure, ...] = ()
