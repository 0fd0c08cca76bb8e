# shellcheck shell=bash
# Sourced from the top of the checkout. Installs the Python tools and the Python client under
# target/tools, and puts them on PATH.

# Installs whichever of these Debian packages are missing. Elsewhere, install their like yourself.
need_packages() {
    command -v dpkg >/dev/null || return 0
    dpkg -s "$@" >/dev/null 2>&1 && return 0
    local as_root=(env DEBIAN_FRONTEND=noninteractive)
    [[ $EUID == 0 ]] || as_root=(sudo "${as_root[@]}")
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" apt-get install -qq -y --no-install-recommends "$@" >/dev/null
}

tools=$PWD/target/tools
if ! cmp -s clients/requirements.txt "$tools/requirements.txt"; then
    python3 -c 'import ensurepip' 2>/dev/null || need_packages python3-venv
    python3 -m venv --clear "$tools"
    "$tools/bin/pip" install -q --disable-pip-version-check --no-compile \
        -r clients/requirements.txt -e clients/python
    cp clients/requirements.txt "$tools/"
fi
export PATH=$tools/bin:$PATH
# Many tests start moto or Dask, which take seconds to compile. So keep the bytecode, under target.
unset PYTHONDONTWRITEBYTECODE
export PYTHONPYCACHEPREFIX=$PWD/target/pycache
