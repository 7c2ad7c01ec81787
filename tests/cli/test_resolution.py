"""Input that the grid does not resolve is warned of, the remedy works, and good input is left in peace."""
import re

import h5py
import numpy as np
import pytest

from support import ROOT, nodes, run, solve

FIELD = "convolve -kernel laplace -kernel_derivative x"
BALL = f"{FIELD} -n 64,64,64 -source 1 -shape ball"
WAVE = "scatter -wavelength 0.3"


@pytest.fixture
def arrays():
    random = np.random.default_rng(5)
    x, y = np.meshgrid(np.arange(128) / 128 - 0.5, np.arange(128) / 128 - 0.5)
    point, shared = np.zeros((2, 20, 20, 20))
    point[10, 10, 10] = 1
    shared[9:11, 9:11, 9:11] = 1
    spike = np.exp(-60 * (x * x + y * y))
    spike[40, 50] += 9
    with h5py.File("in.h5", "w") as file:
        file.update(point=point, shared=shared, spike=spike, disc=1.0 * (np.hypot(x, y) < 0.35),
                    ring=1.0 * (np.abs(np.hypot(x, y) - 0.3) < 0.5 / 128),
                    noisy=np.exp(-60 * (x * x + y * y)) * random.normal(1, 0.01, x.shape),
                    histogram=np.histogram2d(*random.normal(0, 0.1, (2, 5000)), 64, 2 * [(-0.5, 0.5)])[0])


@pytest.mark.parametrize("line, remedy, ranks", [
    (f"{FIELD} -source_file in.h5:point", "-sampling cells", 3), (f"{FIELD} -source_file in.h5:shared", "cells", 1),
    ("convolve -kernel log -source_file in.h5:histogram", "-sampling cells", 2),
    ("convolve -kernel log -source_file in.h5:spike -dry_run", "-sampling cells", 1),
    (f"{BALL} -shape_radius 0.05", "-sampling cells", 2),
    ("convolve -n 32,32,32 -kernel laplace -source exp(-r^2/2e-5)", "raise -n", 3),
    ("convolve -n 32,32,32 -kernel laplace -source exp(-r^2/2e-5) -sampling cells", "raise -n", 1),
    ("convolve -n 33 -kernel log -source exp(-((x-0.41)^2+(y-0.6)^2)/2e-6)", "raise -n", 1),
    *[(f"{WAVE} -n {n} -permittivity 'r>0.298&&r<0.3?4:1'", "-shape", 1) for n in (32, 64, 100)],
    (f"{WAVE} -n 64 -shape disc -shape_radius 0.3 -index 'abs(y-0.41)<0.001?9:1.2'", "-shape", 2),
    (f"{WAVE} -n 64 -contrast exp(-60*r^2)*cos(2*pi*70*x)", "raise -n", 1),
    (f"{WAVE} -contrast_file in.h5:ring", "-shape", 2)])
def test_lost_detail_is_warned_of(arrays, line, remedy, ranks):
    text = run(line, ranks).stderr
    assert len(re.findall(f"warning: the grid does not resolve.*{remedy}", text)) == text.count("warning") == 1


@pytest.mark.parametrize("line", [
    f"{FIELD} -source_file in.h5:point -sampling cells", "convolve -kernel log -source_file in.h5:noisy",
    "convolve -kernel log -source_file in.h5:disc", f"{WAVE} -contrast_file in.h5:disc",
    f"{BALL} -n 32,32,32 -shape_radius 0.3", f"{FIELD} -n 32 -source exp(-r^2/(2*0.05^2))",
    f"{FIELD} -n 16 -sampling cells -source 'max(abs(x-0.5),abs(y-0.5))<2.5/16'",
    f"{WAVE} -n 32 -shape disc -shape_radius 0.003 -index 2"])
def test_resolved_input_is_quiet(arrays, line):
    assert not run(line).stderr


def test_small_ball_as_cells():
    result = solve(f"{BALL} -shape_radius 0.05 -sampling cells", 3)
    distance = result["x"][40:] - 0.5
    assert result["potential"][32, 32, 40:] == pytest.approx(-0.05 ** 3 / (3 * distance ** 2), rel=2e-3)
    assert not result["stderr"]


def test_thin_layer_as_shapes():
    result = solve(f"{WAVE} -n 100 -objects a,b -objects_overlap replace -a_shape disc -a_shape_radius 0.3 "
                   "-a_permittivity 4 -b_shape disc -b_shape_radius 0.298 -b_permittivity 1")
    assert result["cross_section/scattering"][0] == pytest.approx(0.02844, rel=5e-3) and not result["stderr"]


@pytest.mark.parametrize("seed", range(3))
def test_cell_fractions_of_random_triangles(seed):
    corners = np.random.default_rng(seed).uniform(0.1, 0.8, (3, 2))
    np.savetxt("triangle.txt", corners)
    result = solve("convolve -kernel log -n 9,7 -sampling cells -source 1 -shape polygon -shape_file triangle.txt",
                   1 + seed)
    steps = (np.arange(200) + 0.5) / 200 - 0.5
    x, y = nodes(result)
    points = (x[..., None, None] + steps / 9) + 1j * (y[..., None, None] + steps[:, None] / 7)
    z = corners @ [1, 1j]
    sides = np.array([(np.conj(z[i - 1] - z[i]) * (points - z[i])).imag > 0 for i in range(3)])
    assert np.abs(result["source"] - (sides.all(0) | ~sides.any(0)).mean((2, 3))).max() < 1e-3
    assert result["source"].sum() / 63 == pytest.approx(abs((np.conj(z[1] - z[0]) * (z[2] - z[0])).imag) / 2, rel=1e-12)


@pytest.mark.parametrize("path", sorted(ROOT.glob("config/**/*.yaml")), ids=lambda path: path.stem)
def test_every_option_file_is_quiet(path):
    command = "convolve" if re.search("^(source|kernel)", path.read_text(), re.M) else "scatter"
    assert not run(f"{command} -options_file {path} -dry_run -memory_per_rank 20").stderr
