import re
import subprocess
import sys
from pathlib import Path

import core
import papilio


def test_papilio_has_every_public_name_of_core():
    assert dir(papilio) == sorted(core.__all__)
    assert all(getattr(papilio, name) is getattr(core, name) for name in papilio.__all__)


def test_importing_it_loads_no_engine():
    code = "import sys, papilio; print({'numba', 'numpy', 'polars'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_every_public_name_is_in_the_manual():
    pages = (Path(__file__).parents[1] / "docs").glob("*.md")
    code = re.findall(r"`+([^`]+)`+", "".join(page.read_text("utf-8") for page in pages))
    assert set(core.__all__) - set(re.findall(r"\w+", " ".join(code))) == set()
