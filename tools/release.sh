#!/usr/bin/env bash
# Makes a .deb and a tarball in build/package/, with the shared libraries and the command.
set -euo pipefail
cd "$(dirname "$0")/.."

# shellcheck source=tools/packages.sh
source tools/packages.sh
need_packages "${BUILD_PACKAGES[@]}" "${REDIS_PACKAGES[@]}" dpkg-dev file

cmake --preset package --log-level=WARNING
cmake --build --preset package --parallel "$(nproc)"
