#!/usr/bin/env bash
# Builds one wheel on the newest Python, and uses it on the oldest, outside the checkout.
# The source package and the install from git take the last commit, so commit first.
set -euo pipefail
cd "$(dirname "$0")/../.."
# shellcheck source=.ci/common.sh
source .ci/common.sh
need_packages "${BUILD_PACKAGES[@]}" "${TEST_PACKAGES[@]}" git ninja-build
tools/venv.sh

root=$PWD
tested=$root/build/venv/bin/python
newest=$root/build/python-newest/bin/python
oldest=$root/build/python-oldest/bin/python
need_conda build/python-newest python pip
need_conda build/python-oldest "python=$(sed -n 's/^requires-python = ">=\(.*\)"/\1/p' pyproject.toml)" pip
for python in "$newest" "$oldest"; do
    quietly "$python" -m pip install --no-compile --requirement tests/python/requirements.txt
done
quietly "$newest" -m pip install --no-compile build auditwheel patchelf cibuildwheel

export LINEBLOOM_COMMAND=$root/build/dev/linebloom
export LINEBLOOM_KEYS_IN_C=$root/build/dev/tests/python/keys_in_c
configure build/dev --preset dev -DLINEBLOOM_BUILD_PYTHON=ON "-DPython_EXECUTABLE=$tested"
cmake --build build/dev --target linebloom_cli keys_in_c >/dev/null

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH
# Seen from its own folder, every build has the same paths, so a compiler cache can serve it.
export TMPDIR=$work CCACHE_BASEDIR=$work CCACHE_NOHASHDIR=1 SKBUILD_BUILD_DIR=build/wheel CFLAGS=-Werror

# with_only PYTHON HEADER...
# Sets `settings` to stand in for a machine that has no other headers.
with_only() {
    rm -rf "$work/root"
    lend_headers "$work/root/usr" "${@:2}"
    settings=(-C "cmake.define.CMAKE_FIND_ROOT_PATH=$work/root"
        -C cmake.define.CMAKE_FIND_ROOT_PATH_MODE_INCLUDE=ONLY
        -C "cmake.define.Python_INCLUDE_DIR=$("$1" -c 'import sysconfig; print(sysconfig.get_path("include"))')")
}

# use_alone PYTHON FOLDER with-redis|without-redis
use_alone() {
    PYTHONPATH=$2 "$1" -S "$root/tests/python/use_alone.py" "$3"
}

echo "A source package, and from it a wheel, with no network and no dependency, on $("$newest" -V)"
git clone --quiet "$root" clone
quietly "$newest" -m build --sdist --outdir dist clone
rm -rf clone
tar -xf dist/linebloom-*.tar.gz
with_only "$newest" hiredis openssl
LINEBLOOM_DOWNLOADS='' quietly "$newest" -m build --wheel --outdir dist "${settings[@]}" \
    -C cmake.define.FETCHCONTENT_FULLY_DISCONNECTED=ON linebloom-*/
PATH=${newest%/*}:$PATH quietly "$newest" -m auditwheel repair --wheel-dir repaired dist/*.whl
wheel=$(echo repaired/linebloom-*-cp310-abi3-manylinux*.whl)
[[ -f $wheel ]] || fail "The wheel is not for the stable ABI and for manylinux: $(ls repaired)"
echo "  ${wheel#*/}"

site=$work/site
quietly "$oldest" -m pip install --no-index --target "$site" "$wheel"
exported=$(nm --dynamic --defined-only --just-symbols "$site"/linebloom/_core.abi3.so)
[[ $exported == PyInit__core ]] || fail "The extension exports: $exported"
if readelf --dynamic "$site"/linebloom/_core.abi3.so | grep -E 'NEEDED.*(linebloom|python|utf8proc)'; then
    fail "The extension is not self-contained."
fi
for python in "$oldest" "$tested" "$newest"; do use_alone "$python" "$site" with-redis; done

for python in "$oldest" "$newest"; do
    echo "The tests, on $("$python" -V) with NumPy $("$python" -c 'import numpy; print(numpy.__version__)')"
    PYTHONPATH=$site "$python" -B -m pytest -q -rs -p no:cacheprovider "$root/tests/python"
done

echo "The types, against that wheel"
PYTHONPATH=$site "$tested" -m mypy --strict "$root"/{examples/python,bench/python.py}
"$tested" -m mypy --strict "$root/integrations/python/linebloom"
# linebloom.spark has no stub, and cannot be imported without PySpark. .ci/spark.sh checks its types.
echo linebloom.spark >not-importable
PYTHONPATH=$site "$tested" -m mypy.stubtest --allowlist not-importable linebloom

echo "From a git URL, with no dependency installed"
with_only "$tested" stdio.h
from_git=("$tested" -m pip install --no-cache-dir --target from-git "git+file://$root" "${settings[@]}")
quietly "${from_git[@]}" -C cmake.build-type=Debug -C cmake.define.CMAKE_C_FLAGS_DEBUG=-O0
use_alone "$newest" "$work/from-git" without-redis

echo "cibuildwheel's configuration"
for platform in linux macos; do
    (cd "$root" && "$newest" -m cibuildwheel --platform $platform --print-build-identifiers) >builds
    grep -q ^cp310- builds || fail "cibuildwheel would build no wheel for $platform."
done
echo "The Python package installs."
