# Installs the Python package outside the checkout, from a built wheel and from git, and tests it there.
. tests/install.sh
need_python
need_binaries
export PRICEGATE=$built/pricegate PIP_DISABLE_PIP_VERSION_CHECK=1 PYTHONDONTWRITEBYTECODE=1
need_plain_builds bindings

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
copy_as_repository "$scratch/repository"
tests=$PWD/tests/python
cd "$scratch"
pytest=(-m pytest --quiet -p no:cacheprovider --rootdir "$scratch")

python -m venv from-wheel
from-wheel/bin/pip wheel --quiet --wheel-dir wheels ./repository
from-wheel/bin/pip install --quiet --no-compile wheels/pricegate-*-abi3-*.whl
# The package needs no other.
from-wheel/bin/python -c 'import pricegate; assert len(pricegate.check("repository/examples/orders.csv")) == 7' 2>/dev/null
from-wheel/bin/pip install --quiet --no-compile --requirement "$tests/requirements.txt"
timeout 900 from-wheel/bin/python "${pytest[@]}" "$tests"
PYTHONPATH=$(echo from-wheel/lib/python*/site-packages) python -m mypy.stubtest pricegate._native

python -m venv from-git
from-git/bin/pip install --quiet --no-compile --constraint "$tests/requirements.txt" pyarrow pytest "git+file://$scratch/repository"
timeout 900 from-git/bin/python "${pytest[@]}" "$tests/test_cases.py"
