#!/usr/bin/env bash
# Installs the Python package as a user would, and uses it outside the checkout.
# The installs from git take the last commit, so commit first.
set -euo pipefail
cd "$(dirname "$0")/../.."
# shellcheck source=.ci/common.sh
source .ci/common.sh
need_packages "${BUILD_PACKAGES[@]}" "${REDIS_PACKAGES[@]}" "${PYTHON_PACKAGES[@]}" ccache git
tools/venv.sh

root=$PWD
tested=$root/build/venv/bin/python
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH

# Seen from its own folder, every build has the same paths, so the kernels are compiled once.
export TMPDIR=$work CMAKE_C_COMPILER_LAUNCHER=ccache CCACHE_DIR=${CCACHE_DIR:-$root/build/ccache}
export CCACHE_BASEDIR=$work CCACHE_NOHASHDIR=1 SKBUILD_BUILD_DIR=build/wheel CFLAGS=-Werror

python3 -m venv --without-pip bare
pip_in_bare() { "$tested" -m pip --python "$work/bare/bin/python" "$@"; }

echo "A wheel, from a source archive of a clone"
git clone --quiet "$root" clone
quietly "$tested" -m pip install --no-compile --target builder build
quietly env PYTHONPATH=builder "$tested" -m build --outdir dist clone
wheel=$(echo dist/linebloom-*-cp310-abi3-*.whl)
[[ -f $wheel ]] || fail "The wheel is not for the stable ABI: $(ls dist)"
rm -rf clone
quietly pip_in_bare install --no-index "$wheel"
site=$(echo "$work"/bare/lib/python*/site-packages)

exported=$(nm --dynamic --defined-only --just-symbols "$site"/linebloom/_core.abi3.so)
[[ $exported == PyInit__core ]] || fail "The extension exports: $exported"
if readelf --dynamic "$site"/linebloom/_core.abi3.so | grep -E 'NEEDED.*(linebloom|python)'; then
    fail "The extension is not self-contained."
fi

# uses_alone PYTHON HAS-REDIS
uses_alone() {
    PYTHONPATH=$site "$1" -S - "$2" <<'END'
import importlib.metadata, sys, linebloom
assert importlib.metadata.version("linebloom") == linebloom.__version__
assert not importlib.metadata.requires("linebloom")
seen = linebloom.BloomFilter(1000, 1e-9, form=linebloom.Form.IGNORE_CASE)
assert seen.add_many(["É", "é", 7]) == [True, False, True]
seen.save("seen.bloom")
assert 7.0 in linebloom.open("seen.bloom")
try:
    linebloom.RedisFilter("no address")
except (ImportError, ValueError) as error:
    assert ("libhiredis-dev" in str(error)) == (sys.argv[1] == "no"), error
END
}
for python in python3.{10..15}; do
    "$python" -c '' 2>/dev/null || continue
    echo "  on $python"
    uses_alone "$python" yes
done

echo "The examples and the types, against that wheel"
PYTHONPATH=$site "$tested" -m pytest -q -p no:cacheprovider "$root/tests/python/test_examples.py"
PYTHONPATH=$site "$tested" -m mypy --strict "$root"/{examples,bench}/python
"$tested" -m mypy --strict "$root/integrations/python/linebloom"
PYTHONPATH=$site "$tested" -m mypy.stubtest linebloom

# A machine that lacks a package is stood in for by a search path with only the others' headers.
# from_git_with NAME HEADER...
from_git_with() {
    lend_headers "$work/$1/usr" "${@:2}"
    pip_in_bare install --force-reinstall --no-cache-dir "git+file://$root" \
        -C "cmake.define.CMAKE_FIND_ROOT_PATH=$work/$1" \
        -C cmake.define.CMAKE_FIND_ROOT_PATH_MODE_INCLUDE=ONLY \
        -C "cmake.define.Python_INCLUDE_DIR=$(python3 -c 'import sysconfig; print(sysconfig.get_path("include"))')"
}

echo "From a git URL, with no hiredis"
quietly from_git_with both simde xxhash.h
uses_alone "$work/bare/bin/python" no

echo "Without the header packages"
if output=$(from_git_with neither stdio.h 2>&1); then fail "It was built with no headers."; fi
for package in libsimde-dev libxxhash-dev; do
    grep -qF $package <<<"$output" || fail "The message does not name $package: $output"
done
echo "The Python package installs."
