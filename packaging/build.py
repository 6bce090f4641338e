"""Build the executable and this platform's installers into dist/. `bootstrap.py build` runs this in .venv."""

import shutil
import subprocess
import sys
from pathlib import Path

from freezing import installers

ROOT = Path(__file__).resolve().parents[1]
DIST = ROOT / "dist"


def main() -> int:
    shutil.rmtree(DIST, ignore_errors=True)
    options = ["--noconfirm", "--clean", "--log-level=WARN", f"--distpath={DIST}", f"--workpath={ROOT / 'build'}"]
    print("Building the executable, which takes a few minutes.", flush=True)
    if subprocess.call([sys.executable, "-m", "PyInstaller", *options, ROOT / "packaging" / "WaveShape.spec"]):
        return 1
    wrap = {"win32": installers.for_windows, "darwin": installers.for_macos}.get(sys.platform, installers.for_linux)
    wrap(DIST / "WaveShape")
    for product in sorted(DIST.iterdir()):
        files = [product] if product.is_file() else product.rglob("*")
        print(f"{sum(file.lstat().st_size for file in files) / 1e6:5.0f} MB  {product}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
