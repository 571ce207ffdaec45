# shellcheck shell=bash
# Sourced by PostgreSQL's tests and benchmark, from the top of the checkout. They get a private
# installation of the server, so they need no rights to the system's and leave it as it is.

# shellcheck source=tools/packages.sh
source tools/packages.sh

# Root runs the server as `nobody`, who may not be able to reach the checkout.
umask 022
private=$(mktemp -d /tmp/linebloom-postgresql.XXXXXX)
trap 'rm -rf "$private"' EXIT
chmod 755 "$private"
export PYTHONPATH=$PWD/tools

# default_versions VERSION...
# Prints those if conda-forge can be used, or else "system" if that can, or else fails.
default_versions() {
    if command -v micromamba >/dev/null; then
        echo "$@"
    elif [[ -z ${CI:-} && -f $(pg_config --includedir-server 2>/dev/null)/postgres.h ]]; then
        echo system
    else
        echo "This needs micromamba, or PostgreSQL with its server's headers." >&2
        return 1
    fi
}

# PostgreSQL finds its files relative to its programs. Prints the folder of the copy's.
copy_system_postgresql() {
    local name folder programs
    for name in bindir sharedir pkglibdir includedir-server; do
        folder=$(pg_config --$name)
        mkdir -p "$private/system$folder"
        cp -R "$folder/." "$private/system$folder"
    done
    programs=$private/system$(pg_config --bindir)
    if [[ $("$programs/pg_config" --sharedir) != "$private"/* ]]; then
        echo "The PostgreSQL on the path does not work from a copy." >&2
        return 1
    fi
    echo "$programs"
}

# install_extension VERSION BUILD-FOLDER CMAKE-ARGUMENT...
# VERSION is a major version from conda-forge, or "system" for a copy of the one on the path.
# Exports the folder of its programs as LINEBLOOM_PG_BIN.
install_extension() {
    export LINEBLOOM_PG_BIN=$private/$1/bin
    if [[ $1 == system ]]; then
        LINEBLOOM_PG_BIN=$(copy_system_postgresql)
    else
        need_conda "$private/$1" "postgresql=$1"
    fi
    quietly cmake -B "$2" -DCMAKE_BUILD_TYPE=Release -DLINEBLOOM_WITH_POSTGRESQL=ON \
        "-DLINEBLOOM_PG_CONFIG=$LINEBLOOM_PG_BIN/pg_config" "${@:3}"
    quietly cmake --build "$2" --parallel "$(nproc)"
    quietly cmake --install "$2" --component postgresql
}
