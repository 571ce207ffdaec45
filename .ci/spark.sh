#!/usr/bin/env bash
# Tests linebloom.spark from tools/test.sh's build, in local mode and then with executor processes.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=.ci/common.sh
source .ci/common.sh

export PYTHONPATH=$PWD/build/dev/integrations/python LINEBLOOM_COMMAND=$PWD/build/dev/linebloom
[[ -f $PYTHONPATH/linebloom/_core.abi3.so ]] || fail "This step needs the build of the step \`tests\`."
tools/spark.sh
python=build/spark-venv/bin/python
pytest=("$python" -m pytest -q -rs -p no:cacheprovider -c tests/spark/pytest.ini)

"$python" -m mypy --strict --cache-dir build/spark-venv/mypy integrations/python/linebloom bench/spark.py
"${pytest[@]}" tests/spark
SPARK_MASTER='local-cluster[2,1,512]' "${pytest[@]}" tests/spark -m cluster
