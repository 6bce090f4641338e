"""Findings: what a person should look at first."""

from dataclasses import replace

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.rhythm.episodes import find_episodes


def with_findings(analysis: Analysis) -> Analysis:
    """The analysis with the episodes and findings that follow from its cycles, spans and rhythms."""
    episodes = find_episodes(analysis.cycles, analysis.spans, analysis.settings, analysis.rhythms)
    return replace(analysis, episodes=episodes)
