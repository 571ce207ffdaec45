# shellcheck shell=bash disable=SC2034
# Sourced by the scripts that set themselves up.

BUILD_PACKAGES=(gcc libc6-dev make cmake libsimde-dev libxxhash-dev)
TEST_PACKAGES=(libcmocka-dev wamerican-insane python3 libhiredis-dev redis-server libsqlite3-dev
    sqlite3)
BENCH_PACKAGES=(g++ libbenchmark-dev libbloom-dev libmurmurhash-dev zlib1g-dev wamerican-insane
    python3-matplotlib)

# Installs those of the named Debian or Ubuntu packages that are missing.
need_packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "Not Debian or Ubuntu: assuming that the equivalents of these are installed: $*" >&2
        return
    fi
    local package missing=() as_root=()
    for package in "$@"; do
        dpkg-query --show --showformat '${db:Status-Status}\n' "$package" 2>/dev/null |
            grep -x installed >/dev/null || missing+=("$package")
    done
    ((${#missing[@]})) || return 0

    echo "Installing: ${missing[*]}" >&2
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq >&2
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}
