#!/usr/bin/env bash
# Build the Windows application and its installer on Debian 12, then install, try and remove it under Wine.
#
# usage: packaging/windows/under_wine.sh [--work FOLDER] [--suite [PYTEST ARGS]]
#
#   --work FOLDER   keep Wine's prefix and both Pythons there, and use them again next time
#   --suite         run the source's tests in the Windows Python instead
#
# It needs micromamba, and root or sudo if apt has packages to install. The installer and screenshots go to dist/.
set -euo pipefail

root=$(cd "$(dirname "$0")/../.." && pwd)
work='' keep='' suite='' screen=''
while (($#)) && [[ ! $suite ]]; do
    if [[ $1 == --work && $# -gt 1 ]]; then
        work=$(realpath --canonicalize-missing "$2") keep=yes
        shift
    elif [[ $1 == --suite ]]; then
        suite=yes
    else
        sed -n '2,9s/^# \?//p' "$0" >&2
        [[ $1 == -h || $1 == --help ]] && exit 0
        exit 2
    fi
    shift
done
if ! command -v micromamba > /dev/null; then
    echo "This needs micromamba on the PATH, to fetch a Windows Python from conda-forge." >&2
    exit 1
fi
work=${work:-$(mktemp --directory)}
mkdir -p "$work"
[[ ${WSF_DATA:-} ]] && WSF_DATA=$(realpath --canonicalize-missing "$WSF_DATA")
cd "$root"
unset PYTHONPATH PYTHONHOME WINEPATH

# shellcheck source=packaging/windows/wine_setup.sh
source packaging/windows/wine_setup.sh

step() {
    printf '[%d:%02d] %s\n' $((SECONDS / 60)) $((SECONDS % 60)) "$1"
}

tidy() {
    wineserver --kill 2> /dev/null || true # only the programs of this prefix
    wineserver --wait 2> /dev/null || true
    [[ ! $screen ]] || kill "$screen"
    [[ $keep ]] || rm -rf "$work"
}
trap tidy EXIT

step "Setting up Wine, and Python for Linux and for Windows"
install_tools
exec 3< <(exec Xvfb -displayfd 1 -screen 0 1600x1000x24 -nolisten tcp -noreset)
screen=$!
read -r -u 3 number
export DISPLAY=:$number
make_linux_python
make_windows_python --extra build ${suite:+--extra test}
fetch_newer_libraries
make_prefix

if [[ $suite ]]; then
    step "Running the tests in the Windows Python"
    rm -f "$work/suite.xml"
    # Dask's tests hang under Wine.
    WSF_DATA=${WSF_DATA:+Z:$WSF_DATA} OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 \
        windows_python -m pytest --ignore=tests/study/test_cluster.py -p no:cacheprovider \
        --junit-xml="Z:$work/suite.xml" "$@"
    if [[ ! -s $work/suite.xml ]]; then # Wine gives status 0 for a program that was killed
        echo "The tests did not run to their end." >&2
        exit 1
    fi
else
    step "Building the executable"
    rm -rf "$work/frozen"
    windows_python packaging/build.py --freeze-into "Z:$work/frozen"
    wineserver --wait
    step "Making the installer"
    rm -f dist/WaveShape-*-setup.exe
    "$work/linux/bin/python" packaging/build.py --windows-installer-of "$work/frozen"
    step "Installing, trying and removing it"
    "$work/linux/bin/python" -m pytest -m shipped --verbose -rfEs -p no:cacheprovider tests/shipped/windows
fi
step "All went well"
