"""Build the executable and this platform's installers into dist/. `bootstrap.py build` runs this in .venv."""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DIST = ROOT / "dist"
sys.path.append(str(ROOT))

from freezing import installers  # noqa: E402


def freeze(folder: Path, scratch: Path) -> None:
    options = ["--noconfirm", "--clean", "--log-level=WARN", f"--distpath={folder}", f"--workpath={scratch}"]
    print("Building the executable, which takes a few minutes.", flush=True)
    if subprocess.call([sys.executable, "-m", "PyInstaller", *options, ROOT / "packaging" / "WaveShape.spec"]):
        sys.exit(1)


def report(products: list[Path]) -> None:
    for product in products:
        files = [product] if product.is_file() else product.rglob("*")
        print(f"{sum(file.lstat().st_size for file in files) / 1e6:5.0f} MB  {product}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, epilog="The options are the two halves of a build under Wine."
    )
    parser.add_argument("--freeze-into", type=Path, metavar="FOLDER", help="only make FOLDER/WaveShape")
    parser.add_argument("--windows-installer-of", type=Path, metavar="FOLDER", help="only wrap FOLDER/WaveShape")
    call = parser.parse_args()
    if call.freeze_into:
        freeze(call.freeze_into, call.freeze_into / "scratch")
    elif call.windows_installer_of:
        application = call.windows_installer_of.resolve() / "WaveShape"
        DIST.mkdir(exist_ok=True)
        installers.for_windows(application, DIST)
        report([application, *DIST.glob("*-setup.exe")])
    else:
        shutil.rmtree(DIST, ignore_errors=True)
        freeze(DIST, ROOT / "build" / "frozen")
        wrappers = {"win32": installers.for_windows, "darwin": installers.for_macos}
        wrappers.get(sys.platform, installers.for_linux)(DIST / "WaveShape")
        report(sorted(DIST.iterdir()))


if __name__ == "__main__":
    main()
