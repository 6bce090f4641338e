"""The PDF report, and the colours that it shares with the window."""
