"""What the stages take and give: recordings, settings, cycles, episodes and the analysis."""
