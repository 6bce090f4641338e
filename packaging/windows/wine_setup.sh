# What it takes to run WaveShape's Windows side under Debian 12's Wine 8. under_wine.sh sources this, and sets `root`
# and `work`. Each step skips what an earlier run has left in `work`.
# shellcheck shell=bash disable=SC2154

export WINEPREFIX=$work/wine WINEARCH=win64 WINEDEBUG=-all
export WINEDLLOVERRIDES="mscoree,mshtml,winemenubuilder.exe=;ucrtbase=n,b" # no .NET, browser or Linux menu entries
export LC_ALL=C.UTF-8 # Wine spells file names in the locale's encoding

install_tools() {
    local package missing=()
    for package in wine wine64 fonts-wine fonts-liberation nsis xvfb openbox xdotool x11-apps netpbm python3-venv; do
        [[ $(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2> /dev/null) == installed ]] ||
            missing+=("$package")
    done
    if ((${#missing[@]})); then
        local sudo=(sudo)
        ((EUID)) || sudo=()
        "${sudo[@]}" apt-get update > /dev/null
        "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
            apt-get install --yes --no-install-recommends "${missing[@]}" > /dev/null
    fi
}

# uv can install another system's wheels, and the packages that only that system needs, without running its Python.
install_packages() {
    (cd "$root" && "$work/linux/bin/uv" pip install --quiet --system-certs --cache-dir "$work/cache" \
        --python "$work/linux/bin/python" --requirements pyproject.toml "$@")
}

make_linux_python() {
    if [[ ! -x $work/linux/bin/uv ]]; then
        python3 -m venv --clear "$work/linux"
        "$work/linux/bin/pip" install --quiet --disable-pip-version-check uv
    fi
    install_packages pytest hypothesis pefile
}

make_windows_python() {
    if [[ ! -f $work/python/python.exe ]]; then
        micromamba create --quiet --yes --root-prefix "$work/conda" --prefix "$work/python" --platform win-64 \
            --override-channels --channel conda-forge python=3.11 > /dev/null
        rm -rf "${work:?}/python/lib" # pip, laid out for Linux; Wine would take this folder for Lib
    fi
    install_packages --python-platform x86_64-pc-windows-msvc --python-version 3.11 \
        --target "$work/python/Lib/site-packages" --constraints packaging/windows/constraints.txt "$@"
}

# Qt asks WinRT for the colour scheme, and the Parquet reader asks bcryptprimitives for random numbers. Wine learned
# both after version 8. Those two libraries come from Debian 13, by the mirror that this system uses, and with lists of
# its own so that the system's stay as they are.
fetch_newer_libraries() {
    [[ -d $work/newer ]] && return
    local apt=$work/apt mirror
    # shellcheck disable=SC2016
    mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' "Release: bookworm" "Component: main" | sed -n 1p)
    mkdir -p "$apt/lists/partial" "$apt/none"
    echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror trixie main" > "$apt/sources.list"
    local options=(-qq -o "Dir::Etc::SourceList=$apt/sources.list" -o "Dir::Etc::SourceParts=$apt/none")
    options+=(-o "Dir::State::Lists=$apt/lists" -o "Dir::Cache=$apt" -o "APT::Sandbox::User=$(id -un)")
    apt-get "${options[@]}" update
    (cd "$apt" && apt-get "${options[@]}" download libwine/trixie)
    mkdir "$apt/newer"
    dpkg-deb --fsys-tarfile "$apt"/libwine_*.deb |
        tar --extract --directory "$apt/newer" --transform 's|.*/||' --wildcards \
            '*/x86_64-windows/'{windows.ui,bcryptprimitives}.dll
    mv "$apt/newer" "$work"
    rm -rf "$apt"
}

# Qt sees only registered fonts, and would write in a serif one. Dialogs and menus get a sans serif of 9 points.
add_fonts() {
    local font logfont
    for font in /usr/share/fonts/truetype/liberation*/LiberationSans-{Regular,Bold,Italic}.ttf; do
        cp "$font" "$WINEPREFIX/drive_c/windows/Fonts"
        windows reg add 'HKLM\Software\Microsoft\Windows NT\CurrentVersion\Fonts' \
            /v "${font##*/}" /d "${font##*/}" /f > /dev/null
    done
    logfont=$(python3 -c 'import struct
print(struct.pack("<5i8x64s", -12, 0, 0, 0, 400, "Liberation Sans".encode("utf-16-le")).hex())')
    for font in MessageFont MenuFont StatusFont IconFont; do
        windows reg add 'HKCU\Control Panel\Desktop\WindowMetrics' /v "$font" /t REG_BINARY /d "$logfont" /f > /dev/null
    done
}

make_prefix() {
    local system=$WINEPREFIX/drive_c/windows/system32
    [[ -f $WINEPREFIX/ready && -f $system/bcryptprimitives.dll ]] && return
    WINEDLLOVERRIDES=${WINEDLLOVERRIDES%;*} windows wineboot --init
    windows winecfg -v win10
    windows reg add 'HKLM\Software\Microsoft\WindowsRuntime\ActivatableClassId\Windows.UI.ViewManagement.UISettings' \
        /v DllPath /d 'C:\windows\system32\windows.ui.dll' /f > /dev/null
    add_fonts
    wineserver --wait
    cp --remove-destination "$work/python/ucrtbase.dll" "$system" # numpy and h5py call functions that Wine's own lacks
    cp --remove-destination "$work"/newer/*.dll "$system"
    touch "$WINEPREFIX/ready"
}

# Run a Windows program. Its output goes through a pipe, since Python under Wine cannot write to an inherited file.
windows() {
    wine "$@" < /dev/null 2>&1 | cat
}

# Only the Windows Python sees its own libraries: the installed application must do without them.
windows_python() {
    WINEPATH="Z:$work/python;Z:$work/python/Library/bin" windows "$work/python/python.exe" "$@"
}
