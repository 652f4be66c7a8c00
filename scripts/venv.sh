# Sourced by the other scripts, from the root of the checkout.

# use_venv FOLDER: create the virtual environment if need be, and put it first on PATH.
use_venv() {
    local python=${PYTHON:-python3}
    if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 10))'; then
        echo "pedtrack_ros needs Python 3.10 or newer; set PYTHON to one" >&2
        exit 1
    fi
    # A sourced ROS install or another environment would shadow what is installed here.
    unset PYTHONPATH LD_LIBRARY_PATH AMENT_PREFIX_PATH CMAKE_PREFIX_PATH
    unset _ROS_WHEELS_BOOTSTRAP_COMPLETE PYTHONDONTWRITEBYTECODE
    if [ ! -x "$1/bin/pip" ]; then
        "$python" -c 'import ensurepip' 2>/dev/null || apt_install python3-venv
        "$python" -m venv "$1"
    fi
    VIRTUAL_ENV=$(cd "$1" && pwd)
    export VIRTUAL_ENV PATH="$VIRTUAL_ENV/bin:$PATH"
}

# pip_install ARGUMENTS: quietly, but with pip's whole output if it fails. Python compiles
# the few modules that are used as it meets them, which saves a minute.
pip_install() {
    local log="$VIRTUAL_ENV/pip.log"
    pip install --no-compile --disable-pip-version-check "$@" >"$log" 2>&1 || { cat "$log" >&2; return 1; }
}

# apt_install PACKAGES: those that are missing, where there is apt and the right to use it.
apt_install() {
    command -v apt-get >/dev/null || return 0
    local missing=() as_root=() package
    for package in "$@"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
            missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    echo "Installing ${missing[*]}"
    "${as_root[@]}" apt-get update -qq || true
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null ||
        echo "warning: could not install ${missing[*]}" >&2
}
