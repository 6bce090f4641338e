"""Set WaveShape up in .venv, and run, test or build it. Needs only Python 3.11 or later.

usage: python3 packaging/bootstrap.py run [ARGS]    the window, or `wsfapp ARGS`
       python3 packaging/bootstrap.py test [ARGS]   ruff, mypy, import-linter and `pytest ARGS`
       python3 packaging/bootstrap.py build         the executable and its installers, in dist/
       python3 packaging/bootstrap.py setup         only install what all three need
"""

import sys

if sys.version_info < (3, 11):  # noqa: UP036 (this script is the first thing that an older Python meets)
    sys.exit("WaveShape needs Python 3.11 or later; this is Python " + sys.version.split()[0] + ".")

import hashlib
import importlib.util
import os
import signal
import subprocess
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT))

from system_libraries import install, provide, say  # noqa: E402

VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")


def run(arguments: list[str]) -> int:
    prepare()
    if arguments or sys.platform != "linux" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
        return call(PYTHON, ROOT / "main.py", *arguments)
    say("There is no display for the window, so the built-in example is analysed instead.")
    return call(PYTHON, ROOT / "packaging" / "example.py", ROOT / "results")


def test(arguments: list[str]) -> int:
    prepare("test")
    checks = {
        "ruff check": [PYTHON, "-m", "ruff", "check"],
        "ruff format": [PYTHON, "-m", "ruff", "format", "--check"],
        "mypy": [PYTHON, "-m", "mypy"],
        "import-linter": [SCRIPTS / "lint-imports"],
        "pytest": [PYTHON, "-m", "pytest", "--numprocesses=auto", "--maxprocesses=8", "--dist=worksteal", *arguments],
    }
    os.chdir(ROOT)
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # the tests already fill every core
    failed = [name for name, command in checks.items() if call(*command)]
    if failed:
        say("Failed: " + ", ".join(failed))
    return 1 if failed else 0


def build(arguments: list[str]) -> int:
    prepare("build")
    return call(PYTHON, ROOT / "packaging" / "build.py", *arguments)


def setup(arguments: list[str]) -> int:
    prepare("test", "build")
    return 0


def prepare(*extras: str) -> None:
    """Install the project into .venv. Stamps save asking pip again until pyproject.toml or the path changes."""
    provide(to_build="build" in extras)
    stamps = [VENV / f"ready-to-{purpose}" for purpose in ("run", *extras)]
    state = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    if PYTHON.exists() and all(stamp.exists() and stamp.read_text(encoding="ascii") == state for stamp in stamps):
        return
    if not PYTHON.exists() or subprocess.run([PYTHON, "-m", "pip", "--version"], capture_output=True).returncode:
        make_environment()
    say(f"Installing WaveShape's Python packages into {VENV}. The first time takes a minute or two.")
    project = f".[{','.join(extras)}]" if extras else "."
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", project]
    if "build" in extras and os.name == "nt":
        pip += ["--constraint", "packaging/windows/constraints.txt"]
    if subprocess.call(pip, cwd=ROOT, stdout=sys.stderr):
        sys.exit("pip could not install the packages; its message is above.")
    for stamp in stamps:
        stamp.write_text(state, encoding="ascii")


def make_environment() -> None:
    # Debian and Ubuntu ship the part of Python that puts pip into an environment as a package of its own.
    debian_name = f"python{sys.version_info.major}.{sys.version_info.minor}-venv"
    if not importlib.util.find_spec("ensurepip") and not install([(debian_name, "python3-pip", "python-pip")]):
        sys.exit(1)
    venv.create(VENV, clear=True, symlinks=os.name != "nt", with_pip=True)


def call(*command: str | Path) -> int:
    """Run a program to its end. Ctrl+C reaches it too, so it is left to stop in its own way."""
    with subprocess.Popen(command) as process:
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        status = process.wait()
    signal.signal(signal.SIGINT, handler)
    return status


def main(arguments: list[str]) -> int:
    commands = {"run": run, "test": test, "build": build, "setup": setup}
    if not arguments or arguments[0] not in commands:
        say(__doc__)
        return 0 if arguments in (["-h"], ["--help"]) else 2
    try:
        return commands[arguments[0]](arguments[1:])
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
