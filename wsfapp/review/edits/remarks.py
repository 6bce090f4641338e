"""What the user writes for the report: names of clusters, chosen strips, the subject and a conclusion."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.columns import UserMark

DETAIL_NAMES = {
    "subject": "Subject",
    "born": "Born, or age",
    "sex": "Sex",
    "indication": "Reason for recording",
    "reviewer": "Reviewed by",
    "conclusion": "Conclusion",
}


@dataclass(frozen=True)
class Details:
    """Each may be empty. They go into the report, and into no other export."""

    subject: str = ""
    born: str = ""
    sex: str = ""
    indication: str = ""
    reviewer: str = ""
    conclusion: str = ""


class Strip(NamedTuple):
    """A span that the user chose for the report."""

    start_s: float
    end_s: float
    caption: str = ""


@dataclass(frozen=True)
class Remarks:
    names: Mapping[int, str] = field(default_factory=dict)
    """By cluster id."""
    strips: tuple[Strip, ...] = ()
    """By time."""
    details: Details = Details()
    proposed: frozenset[int] = frozenset()
    """The clusters whose names come from like shapes elsewhere, and that nobody has accepted yet."""
    user_marks: tuple[UserMark, ...] = ()

    @staticmethod
    def of(analysis: Analysis) -> "Remarks":
        return Remarks(
            {cluster.id: cluster.name for cluster in analysis.clusters if cluster.name},
            proposed=frozenset(cluster.id for cluster in analysis.clusters if cluster.name_proposed),
            user_marks=analysis.user_marks,
        )

    def regrouped(self, origins: Mapping[int, NDArray[np.int32]]) -> "Remarks":
        """With names for new clusters, given the cluster that each of their cycles was in.

        A name goes with most of its cycles. Where two meet, a person's comes before a proposal, and then the commoner.
        """
        shares = [
            (old not in self.proposed, int((was_in == old).sum()), old, new)
            for new, was_in in origins.items()
            for old, name in self.names.items()
            if name
        ]
        parents: dict[int, int] = {}
        placed = set()
        for _, count, old, new in sorted(shares, reverse=True):
            if count and old not in placed:
                placed.add(old)
                parents.setdefault(new, old)
        names = {new: self.names[old] for new, old in parents.items()}
        proposed = {new for new, old in parents.items() if old in self.proposed}
        return replace(self, names={**self.names, **names}, proposed=self.proposed | proposed)


def one_line(text: str) -> str:
    return " ".join(storable(text).split())


def storable(text: str) -> str:
    """Without the halves of characters that pasted text can hold."""
    return text.encode(errors="replace").decode()
