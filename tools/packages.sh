# shellcheck shell=bash disable=SC2034
# Sourced by the scripts that set themselves up.

BUILD_PACKAGES=(gcc libc6-dev make cmake libsimde-dev libxxhash-dev zlib1g-dev libzstd-dev
    libutf8proc-dev)
REDIS_PACKAGES=(libhiredis-dev libssl-dev)
PYTHON_PACKAGES=(python3 python3-dev python3-venv)
TEST_PACKAGES=("${REDIS_PACKAGES[@]}" "${PYTHON_PACKAGES[@]}" libcmocka-dev wamerican-insane
    redis-server redis-sentinel nutcracker libsqlite3-dev sqlite3 zstd)
BENCH_PACKAGES=(g++ libbenchmark-dev libbloom-dev libmurmurhash-dev zlib1g-dev wamerican-insane
    python3-matplotlib)
LINT_PACKAGES=(git clang clang-format clang-tidy libclang-rt-dev shellcheck flake8 mypy
    gcc-mingw-w64-x86-64-win32)
CI_PACKAGES=("${BUILD_PACKAGES[@]}" "${TEST_PACKAGES[@]}" "${BENCH_PACKAGES[@]}"
    "${LINT_PACKAGES[@]}" ninja-build ccache llvm time abigail-tools dpkg-dev file pkg-config qemu-user
    gcc-{aarch64,s390x,i686}-linux-gnu libc6-dev-{arm64,s390x,i386}-cross wine wine64 musl-tools
    python3-pip e2fsprogs xfsprogs btrfs-progs exfatprogs exfat-fuse acl attr)

# Installs those of the named Debian or Ubuntu packages that are missing.
need_packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "Not Debian or Ubuntu: assuming that the equivalents of these are installed: $*" >&2
        return
    fi
    local missing as_root=()
    # dpkg-query fails if it has never heard of one of them.
    mapfile -t missing < <(printf '%s\n' "$@" | sort -u | grep -vxFf <(
        dpkg-query --show --showformat '${db:Status-Status} ${Package}\n' "$@" 2>/dev/null |
            sed -n 's/^installed //p'
    ))
    ((${#missing[@]})) || return 0

    echo "Installing: ${missing[*]}" >&2
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq >&2
    quietly "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# need_conda FOLDER PACKAGE...
# Installs conda-forge packages, such as redis-server=8, in FOLDER (under build/), unless it has just
# those already. The programs are then in FOLDER/bin.
need_conda() {
    local folder
    folder=$(realpath --canonicalize-missing --no-symlinks "$1")
    shift
    # Written last, so that an installation that was cut short is made again.
    local installed=$folder/conda-meta/linebloom-packages
    [[ -f $installed && $(<"$installed") == "$*" ]] && return
    if ! command -v micromamba >/dev/null; then
        echo "Cannot install $* from conda-forge: micromamba is not on the path." >&2
        return 1
    fi
    echo "Installing from conda-forge: $*" >&2
    quietly micromamba create --yes --prefix "$folder" --override-channels --channel conda-forge "$@" &&
        echo "$*" >"$installed"
}

# Exports BOOST_ROOT, a folder with Boost.Bloom's headers. Few distributions have a recent enough one.
need_boost() {
    local folder
    for folder in ${BOOST_ROOT:-/usr /usr/local}; do
        if grep -qsE '^#define BOOST_VERSION 1(09|[1-9].)...$' "$folder"/{,include/}boost/version.hpp; then
            export BOOST_ROOT=$folder
            return
        fi
    done
    if [[ -n ${BOOST_ROOT:-} ]] || ! need_conda build/conda/boost 'libboost-headers>=1.90'; then
        echo "The race needs Boost 1.90 or later: unpack it, and name its folder in BOOST_ROOT." >&2
        return 1
    fi
    export BOOST_ROOT=$PWD/build/conda/boost
}

# The address from which this system takes Debian's packages.
debian_mirror() {
    # shellcheck disable=SC2016 # apt expands it
    apt-get indextargets --no-release-info --format '$(REPO_URI)' 'Identifier: Packages' \
        'Component: main' "Release: $(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)" | sed -n 1p
}

# private_apt FOLDER deb|deb-src SUITE ARCHITECTURE APT-ARGUMENT...
# Runs apt-get in the folder, with lists of its own, so that the system's stay as they are.
private_apt() (
    mkdir -p "$1/lists/partial"
    cd "$1" || exit
    echo "$2 [arch=$4 target=Packages,Sources signed-by=/usr/share/keyrings/debian-archive-keyring.gpg]" \
        "${DEBIAN_MIRROR:-$(debian_mirror)} $3 main" >sources.list
    local apt=(apt-get -qq -o "Dir::Etc::SourceList=$PWD/sources.list" -o Dir::Etc::SourceParts=-
        -o "Dir::State::Lists=$PWD/lists" -o "Dir::Cache=$PWD" -o Dir::State::status=/dev/null
        -o "APT::Architecture=$4" -o "APT::Architectures=$4" -o "APT::Sandbox::User=$(id -un)"
        -o Acquire::Retries=3)
    quietly "${apt[@]}" update --error-on=any && quietly "${apt[@]}" "${@:5}"
)

# Shows a command's output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || {
        echo "$output" >&2
        return 1
    }
}
