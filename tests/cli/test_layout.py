"""The order of the source's folders, and the example that shows the library's objects."""
import graphlib
import re
import subprocess

import numpy as np

from support import BUILD, ROOT, error, launcher, solve

SOURCES = sorted(ROOT.glob("src/**/*.[ch]"))


def module(path):
    return str(path.relative_to(ROOT / "src").with_suffix(""))


def includes(path):
    return re.findall(r'^#include "(.*)\.h"', path.read_text(), re.M)


def test_includes_follow_the_documented_order():
    order = re.findall(r"^\| `src/(\w+)/`", (ROOT / "docs/development.md").read_text(), re.M)
    backwards = [(module(path), name) for path in SOURCES for name in includes(path)
                 if order.index(name.split("/")[0]) > order.index(module(path).split("/")[0])]
    assert backwards == []


def test_no_modules_include_each_other():
    needs = {}
    for path in SOURCES:
        needs.setdefault(module(path), set()).update(set(includes(path)) - {module(path)})
    assert len(list(graphlib.TopologicalSorter(needs).static_order())) == len(needs)


def test_forty_lines_of_c_do_what_the_option_file_does():
    lines = (ROOT / "docs/examples/ring.c").read_text().splitlines()
    assert len([line for line in lines if line and not line.startswith("/*")]) <= 40
    done = subprocess.run([*launcher(2), BUILD / "tests/ring"], capture_output=True, text=True, timeout=200, check=True)
    signals = np.loadtxt(done.stdout.splitlines()) @ [1, 1j]
    expected = solve(f"scatter -options_file {ROOT}/config/ultrasound_ring.yaml -output_fields none", 2)
    assert error(signals.reshape(4, 32), expected["targets/scattered"]) < 1e-5 and not done.stderr
