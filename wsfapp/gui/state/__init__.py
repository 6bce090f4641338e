"""What is open and how it is looked at. Nothing here is a widget."""
