"""What the actions do, a file for each menu's worth."""
