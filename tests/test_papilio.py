import subprocess
import sys

import core
import papilio


def test_papilio_has_every_public_name_of_core():
    assert dir(papilio) == sorted(core.__all__)
    assert all(getattr(papilio, name) is getattr(core, name) for name in papilio.__all__)


def test_importing_it_loads_no_engine():
    code = "import sys, papilio; print({'numba', 'numpy', 'polars'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
