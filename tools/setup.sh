# shellcheck shell=bash
# Sourced by the other scripts. Each function installs a thing only if it is missing.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# With no desktop, the graphics driver makes Wayland's library print an error, unless it has a socket's whole path.
[[ ${XDG_RUNTIME_DIR:-} == /* || ${WAYLAND_DISPLAY:-} == /* ]] || export WAYLAND_DISPLAY=/dev/null

has() { command -v "$1" >/dev/null; }

# Takes the package's name for apt, dnf and pacman.
install_package() {
    local as_root=()
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    echo "Installing $1" >&2
    if has apt-get; then
        "${as_root[@]}" apt-get update -q
        "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qy --no-install-recommends "$1"
    elif has dnf; then
        "${as_root[@]}" dnf install -y "$2"
    elif has pacman; then
        "${as_root[@]}" pacman -S --needed --noconfirm "$3"
    else
        echo "error: there is no apt, dnf or pacman here; install the equivalent of Debian's $1, then run this again" >&2
        exit 1
    fi >&2
}

ensure_rust() {
    local needed found
    PATH="$PATH:${CARGO_HOME:-$HOME/.cargo}/bin"
    has cc || install_package build-essential gcc gcc
    needed=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$root/Cargo.toml")
    found=$(rustc --version 2>/dev/null | cut -d' ' -f2) || true
    if [ "$(printf '%s\n' "$needed" "${found:-0}" | sort -V | head -n1)" = "$needed" ]; then
        return
    fi
    echo "Installing Rust $needed" >&2
    if ! has rustup; then
        has curl || install_package curl curl curl
        [ -d /etc/ssl/certs ] || install_package ca-certificates ca-certificates ca-certificates
        curl --proto '=https' -sSf https://sh.rustup.rs | sh -s -- -y --no-modify-path --default-toolchain "$needed" >&2
    fi
    rustup toolchain install "$needed" >&2
    PATH="$(dirname "$(rustup which --toolchain "$needed" cargo)"):$PATH"
}

# Takes a Rust target such as aarch64-unknown-linux-gnu. If that is not this machine's, it sets up Debian's cross
# compiler, and sets `runner` to the words that run a program of that kind.
ensure_target() {
    local cpu=${1%%-*} variable
    runner=()
    [ "$1" != "$(rustc -vV | sed -n 's/^host: //p')" ] || return 0
    if [ "$1" != aarch64-unknown-linux-gnu ]; then
        echo "error: the only target that can be cross-built is aarch64-unknown-linux-gnu, and not $1" >&2
        exit 1
    fi
    [ -d "$(rustc --print target-libdir --target "$1")" ] || rustup target add "$1"
    has "$cpu-linux-gnu-gcc" || install_package "gcc-$cpu-linux-gnu" "gcc-$cpu-linux-gnu" "$cpu-linux-gnu-gcc"
    [ -d "/usr/$cpu-linux-gnu/include" ] || install_package libc6-dev-arm64-cross glibc "$cpu-linux-gnu-glibc"
    has "qemu-$cpu" || install_package qemu-user qemu-user qemu-user
    runner=("qemu-$cpu" -cpu cortex-a76 -L "/usr/$cpu-linux-gnu")
    variable=CARGO_TARGET_$(tr a-z- A-Z_ <<<"$1")
    export "${variable}_LINKER=$cpu-linux-gnu-gcc" "${variable}_RUNNER=${runner[*]}"
}

ensure_software_vulkan() {
    install_package mesa-vulkan-drivers mesa-vulkan-drivers vulkan-swrast
    install_package libvulkan1 vulkan-loader vulkan-icd-loader
}

# Sets CHROMIUM to a browser of that family. Chrome comes first, for Ubuntu's AppArmor lets its sandbox start.
ensure_chromium() {
    local browser
    for browser in "${CHROMIUM:-}" google-chrome chromium chromium-browser \
        "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome" /Applications/Chromium.app/Contents/MacOS/Chromium; do
        if has "$browser"; then
            export CHROMIUM=$browser
            return
        fi
    done
    if [ "$(uname)" = Darwin ]; then
        brew install --cask google-chrome >&2
        export CHROMIUM="/Applications/Google Chrome.app/Contents/MacOS/Google Chrome"
    else
        install_package chromium chromium chromium
        CHROMIUM=$(command -v chromium || command -v chromium-browser)
        export CHROMIUM
    fi
}

# Takes a folder for a virtual environment, and the packages that it must hold.
ensure_python() {
    has python3 || install_package python3 python3 python
    if [ ! -x "$1/bin/pip" ] && ! python3 -m venv "$1"; then
        install_package python3-venv python3 python && python3 -m venv "$1"
    fi
    "$1/bin/pip" install --quiet --disable-pip-version-check "${@:2}"
}

# What the tests' counterparts import. None of it is needed to build or to fly.
counterpart_packages=(pymavlink pytest numpy rosbags cyclonedds 'ros-rclpy[fastrtps]' ros-nav-msgs ros-sensor-msgs ros-visualization-msgs)

# Becomes pytest, with HEDGEHOP naming the program. The counterparts listen on every interface, and some send multicast, so
# they get a network that has only loopback.
run_isolated_pytest() {
    local target isolate=(unshare --net)
    target=$(cd "$root" && realpath -m "${CARGO_TARGET_DIR:-target}")
    if [ -z "${HEDGEHOP:-}" ]; then
        ensure_rust
        (cd "$root" && cargo test --workspace --locked --no-run --quiet)
        export HEDGEHOP=$target/debug/hedgehop
    fi
    ensure_python "$target/peers/python" "${counterpart_packages[@]}"
    has ip || install_package iproute2 iproute iproute2
    [ "$(id -u)" = 0 ] || isolate+=(--map-root-user)
    if ! "${isolate[@]}" true; then
        echo "error: no network namespace can be made; on Ubuntu, run" \
            "\`sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0\` first" >&2
        exit 1
    fi
    exec "${isolate[@]}" sh -c 'ip link set lo up && ip route add 224.0.0.0/4 dev lo && exec "$@"' - \
        "$target/peers/python/bin/python" -B -m pytest -p no:cacheprovider --tb=short "$@"
}
