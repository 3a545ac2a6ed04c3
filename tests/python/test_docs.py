import doctest
import importlib
import pkgutil
import subprocess
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pytest

import cavity

matplotlib.use("Agg")
MODULES = [f"cavity.{module.name}" for module in pkgutil.iter_modules(cavity.__path__)]


def test_the_examples_in_the_docstrings_hold():
    results = [
        doctest.testmod(importlib.import_module(name), extraglobs={"cavity": cavity, "np": np})
        for name in ["cavity", *MODULES]
    ]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 25


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/examples.md"])
def test_the_examples_in_the_manual_hold(page):
    text = Path(page).read_text().replace("```", "")
    examples = doctest.DocTestParser().get_doctest(text, {}, page, page, 0)
    result = doctest.DocTestRunner().run(examples)
    assert result.attempted > 0
    assert result.failed == 0


def test_the_package_loads_its_own_libraries_outside_the_checkout(tmp_path):
    script = "import cavity; print(open('/proc/self/maps').read())"
    maps = subprocess.check_output([sys.executable, "-I", "-c", script], cwd=tmp_path, text=True)
    for library in ("libtbb.", "libfmt.", "libhwy.", "libpugixml."):
        assert f"cavity/lib/{library}" in maps
    assert (Path(cavity.__file__).parent / "py.typed").exists()
