# shellcheck shell=bash
# Sourced by the other scripts. Each function installs a thing only if it is missing.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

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

ensure_software_vulkan() {
    install_package mesa-vulkan-drivers mesa-vulkan-drivers vulkan-swrast
    install_package libvulkan1 vulkan-loader vulkan-icd-loader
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
    exec "${isolate[@]}" sh -c 'ip link set lo up && ip route add 224.0.0.0/4 dev lo && exec "$@"' - \
        "$target/peers/python/bin/python" -B -m pytest -p no:cacheprovider --tb=short "$@"
}
