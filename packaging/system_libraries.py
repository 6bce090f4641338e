"""See to what Qt needs from a Linux system. On Windows and macOS its wheels bring everything."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from wsfapp.cli.qt_libraries import missing_packages

# How each package manager installs, in the order in which a package's names stand.
INSTALL = {
    "apt-get": ["apt-get", "install", "--yes", "--no-install-recommends"],
    "dnf": ["dnf", "install", "--assumeyes"],
    "pacman": ["pacman", "--sync", "--needed", "--noconfirm"],
}
FONT = ("fonts-dejavu-core", "dejavu-sans-fonts", "ttf-dejavu")
BINUTILS = ("binutils", "binutils", "binutils")  # PyInstaller reads libraries with objdump


def provide(to_build: bool = False) -> None:
    """Install what is missing, or say how to."""
    if sys.platform != "linux":
        return
    missing = missing_packages()
    if to_build and not shutil.which("objdump"):
        missing.append(BINUTILS)
    if not any(Path("/usr/share/fonts").rglob("*.[ot]t[fc]")):
        missing.append(FONT)
    if missing:
        install(missing)


def install(packages: list[tuple[str, ...]]) -> bool:
    """Install packages, each named for every manager. Without the right to, print the command and return False."""
    manager = next(filter(shutil.which, INSTALL), None)
    if manager is None:
        say("Install what Debian calls " + ", ".join(names[0] for names in packages) + " with your package manager.")
        return False
    wanted = sorted({names[list(INSTALL).index(manager)] for names in packages})
    commands = [["apt-get", "update"]] if manager == "apt-get" else []
    commands.append(INSTALL[manager] + wanted)
    prefix = _as_root()
    if prefix is not None:
        say(f"Installing system packages with {manager}: {' '.join(wanted)}")
        quiet = [*prefix, "env", "DEBIAN_FRONTEND=noninteractive"]
        statuses = [subprocess.call(quiet + command, stdout=subprocess.DEVNULL) for command in commands]
        if statuses[-1] == 0:
            return True
    sudo = [] if os.geteuid() == 0 else ["sudo"]
    line = " && ".join(shlex.join(sudo + command) for command in commands)
    say(f"Some system packages are missing. Install them with:\n\n    {line}\n")
    return False


def say(message: str) -> None:
    """Report on standard error, which leaves standard output to the application."""
    print(message, file=sys.stderr, flush=True)


def _as_root() -> list[str] | None:
    """What to put before a command to run it as root with no password, or None if nothing will."""
    if os.geteuid() == 0:
        return []
    sudo = ["sudo", "--non-interactive"]
    allowed = shutil.which("sudo") and subprocess.call([*sudo, "true"], stderr=subprocess.DEVNULL) == 0
    return sudo if allowed else None
