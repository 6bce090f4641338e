"""A Windows computer, as far as Wine is one. packaging/windows/under_wine.sh prepares the prefix that this copies."""

import getpass
import os
import re
import shutil
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

from tests.shipped.desktop import DIST

_PATIENCE_S = 600


def until(condition, failure, patience_s=180):
    deadline = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < deadline, failure
        time.sleep(0.25)
    return result


class Windows:
    """It has no Python, and has never seen WaveShape."""

    def __init__(self, folder, display):
        subprocess.run(["cp", "--archive", "--reflink=auto", os.environ["WINEPREFIX"], folder], check=True)
        self.drive = folder / "drive_c"
        self.user = self.drive / "users" / getpass.getuser()
        self._folder = folder
        self._environment = {name: value for name, value in os.environ.items() if name.startswith(("WINE", "LC_"))}
        self._environment |= {"WINEPREFIX": str(folder), "DISPLAY": display, "PATH": os.environ["PATH"]}

    def discard(self):
        self._host("wineserver", "--kill", check=False)
        self.wait()
        shutil.rmtree(self._folder)

    def spell(self, word):
        """A path as Windows knows it; any other word as it is."""
        if not isinstance(word, Path):
            return word
        inside = word.is_relative_to(self.drive)
        return (f"C:/{word.relative_to(self.drive)}" if inside else f"Z:{word}").replace("/", "\\")

    def run(self, *words, status=0):
        result = self._host("wine", *map(self.spell, words), check=False)
        output = result.stdout.decode(errors="replace")
        assert status in (None, result.returncode), f"status {result.returncode}: {output}"
        return output

    def wait(self):
        """Until every Windows program has ended."""
        self._host("wineserver", "--wait")

    def registry(self, key):
        """The values of a key of this user by name, with "" for the default. Empty if there is no such key."""
        export = self.drive / "export.reg"
        export.unlink(missing_ok=True)
        self.run("reg", "export", rf"HKCU\Software\{key}", export, status=None)
        own = export.read_text("utf-16").split("\n\n")[1] if export.exists() else ""
        pairs = re.findall(r'^(?:@|"(.*?)")="?(.*?)"?$', own, re.MULTILINE)
        return {name: re.sub(r"\\(.)", r"\1", value) for name, value in pairs}

    @contextmanager
    def opening(self, path, title):
        """Open a file as a double click does. Gives the window, and afterwards quits the program from its keyboard."""
        command = ["wine", "start", "/wait", self.spell(path)]
        quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        process = subprocess.Popen(command, env=self._environment, **quiet)
        try:
            window = until(lambda: self._windows(title), f"no window is named {title}")[0]
            yield window
            until(lambda: self._quit(window, title), "the window did not close")
            self.wait()
        except AssertionError:
            self.photograph(DIST / "windows-failure.png")
            raise
        finally:
            self._host("wineserver", "--kill", check=False)
            process.wait()

    def press(self, window, *keys):
        """Keys are lost on a window that is still starting, or has just closed."""
        self._host("xdotool", "windowactivate", window, "sleep", "1", "key", "--delay", "300", *keys, check=False)

    def photograph(self, path):
        picture = self._host("bash", "-c", "xwd -root -silent | xwdtopnm -quiet | pnmtopng -quiet")
        path.write_bytes(picture.stdout)

    def _quit(self, window, title):
        self.press(window, "ctrl+q")
        return not self._windows(title)

    def _windows(self, title):
        while True:
            found = self._host("xdotool", "search", "--onlyvisible", "--name", title, check=False).stdout.decode()
            if "BadWindow" not in found:  # a window closed during the search
                return [word for word in found.split() if word.isdigit()]

    def _host(self, *command, check=True):
        pipes = {"input": b"", "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        return subprocess.run(command, env=self._environment, cwd=self.drive, timeout=_PATIENCE_S, check=check, **pipes)
