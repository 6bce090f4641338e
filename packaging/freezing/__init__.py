"""The parts of the PyInstaller recipe, and the installers."""
