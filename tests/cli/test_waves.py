"""Units, backgrounds, incident fields and receivers."""
import re

import numpy as np
import pytest
from scipy import special

from series import Radial
from support import FILTER_DISC, ROOT, SANITIZED, error, nodes, run, solve

BUMP = "exp(-0.5*(4*r)^8)"
TIGHT = "-ksp_rtol 1e-12"


@pytest.mark.parametrize("options", [
    f"-wavelength 2*pi/20 -index sqrt(1+{BUMP})", f"-wavenumber 20 -contrast -{BUMP}",
    f"-frequency 1500*20/(2*pi) -background_speed 1500 -speed 1500/sqrt(1+{BUMP})",
    f"-wavenumber 20/1.33 -background_index 1.33 -permittivity 1.33^2*(1+{BUMP})",
    f"-wavenumber 20 {FILTER_DISC} -incident cos(20*x) -incident_imag sin(20*x)",
    f"-wavenumber 20 {FILTER_DISC} -incident_directions 7,0"])
def test_equivalent_descriptions(options):
    expected = solve(f"scatter -n 48 {TIGHT} -wavenumber 20 {FILTER_DISC}")
    assert error(solve(f"scatter -n 48 {TIGHT} {options}", 2)["total"], expected["total"]) < 1e-10


@pytest.mark.parametrize("side", [1e-6, 1e4])
def test_any_unit_of_length(side):
    def scaled(unit):
        return solve(f"scatter -n 128 -box_max {unit},{unit} -wavelength {unit / 4} -shape disc "
                     f"-shape_radius {0.3 * unit} -index 1.5 -far_field 4 {TIGHT}")

    one, other = scaled(1), scaled(side)
    assert error(other["total"], one["total"]) < 1e-10
    assert error(other["far_field/pattern"], one["far_field/pattern"] * np.sqrt(side)) < 1e-10
    assert other["solver/iterations"] == one["solver/iterations"]


@pytest.mark.parametrize("options", ["", "-pc_type twogrid", "-pc_type sparsify", "-incident_points 0.5,0.5"])
def test_nothing_scatters_nothing(options):
    np.savetxt("points.txt", [(0.5, 0.5), (4, 4)])
    result = solve(f"scatter -n 32 -wavenumber 9 -index 1 -far_field 3 -targets_file points.txt {options}", 2)
    for name in "scattered", "far_field/pattern", "targets/scattered", "solver/residual":
        assert not result[name].any()
    assert np.isfinite(result["total"]).all() and result["solver/converged"].all()


def test_receivers_and_directions_against_the_series():
    angles = np.arange(12)
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    points = 0.5 + (0.46 + 0.002 * angles[:, None] ** 3) * directions
    np.savetxt("points.txt", points)
    np.savetxt("directions.txt", 3 * directions)
    result = solve(f"scatter -n 160 -wavenumber 25 {FILTER_DISC} -incident_count 3 {TIGHT} -output_fields none "
                   "-targets_file points.txt -far_field_file directions.txt", 3)
    series = Radial(lambda r: 1 + np.exp(-0.5 * (4 * r) ** 8), 0.45, 25, (0.5, 0.5))
    for field, angle in enumerate(np.radians([0, 120, 240])):
        incidence = np.array([np.cos(angle), np.sin(angle)])
        assert error(result["targets/scattered"][field], series.scattered(incidence, points)) < 1e-10
        assert error(result["far_field/pattern"][field], series.far_field(incidence, directions)) < 1e-10
    assert not {"total", "scattered", "contrast"} & set(result)


@pytest.mark.parametrize("medium", [FILTER_DISC, "-shape box -shape_min 0.3,0.3 -shape_max 0.6,0.5 -index 1.4+0.02i"])
def test_reciprocity_wherever_the_sources_are(medium):
    points = np.array([(-0.7, 0.2), (1.004, 0.6), (0.9, 0.93), (0.41, 0.377), (0.5, 0.4375), (0.61, 0.4)])
    np.savetxt("points.txt", points)
    result = solve(f"scatter -n 128 -wavenumber 30 {medium} -targets_file points.txt {TIGHT} "
                   f"-incident_points {','.join(map(str, points.flat))}", 2)
    received = result["targets/scattered"]
    assert np.abs(received / received.T - 1).max() < 1e-7
    distance = np.linalg.norm(np.stack(nodes(result), -1) - points[3], axis=-1)
    assert error((result["total"] - result["scattered"])[3], 0.25j * special.hankel1(0, 30 * distance)) < 1e-13


def test_point_source_inside_a_disc():
    """At the centre of a disc only the order 0 is excited."""
    np.savetxt("points.txt", [(2, 0.5)])
    result = solve("scatter -n 255 -wavenumber 10 -shape disc -shape_radius 0.3 -index 1.5 -incident_points 0.5,0.5 "
                   "-targets_file points.txt")
    match = [[-special.j0(4.5), special.hankel1(0, 3)], [-1.5 * special.j1(4.5), special.hankel1(1, 3)]]
    outgoing = np.linalg.solve(match, [special.hankel1(0, 4.5), 1.5 * special.hankel1(1, 4.5)])[1]
    assert result["targets/scattered"][0, 0] == pytest.approx(0.25j * (outgoing - 1) * special.hankel1(0, 15), rel=1e-4)


@pytest.mark.skipif(SANITIZED, reason="the sanitizer holds on to freed memory")
def test_memory_does_not_grow_with_the_fields():
    def peak(count):
        text = solve(f"scatter -n 400 -wavenumber 9 -index 1+0.01*{BUMP} -incident_count {count} -ksp_rtol 1e-3")
        return float(re.search(r"peak memory: (\S+)", text["stdout"])[1])

    # 40 more fields would be 0.1 GB for each array kept.
    assert peak(42) < peak(2) + 0.02


@pytest.mark.parametrize("options, words", [
    (f"scatter -wavenumber 70 -index 1+1e-3*{BUMP}", "2.9 points per wavelength.*use -n 67,67"),
    (f"scatter -wavenumber 3 -index 1.33+0.1*{BUMP}", "edge of the box.*-background_index"),
    ("scatter -wavenumber 9 -shape disc -shape_radius 0.2 -permittivity -50+5i", "decays within.*-smoothing none"),
    ("scatter -wavenumber 3 -shape disc -shape_radius 0.01 -index 2 -smoothing none", "thinner than a cell"),
    ("convolve -kernel log -source exp(-9*r^2)", "source does not vanish.*enlarge the box"),
    ("scatter -wavenumber 3 -shape disc -shape_radius 0.2 -index 1.5-0.01i", "means gain.*make it positive")])
def test_warnings_have_remedies(options, words):
    for ranks in 1, 3:
        assert len(re.findall(f"greenfield: warning: .*{words}", solve(f"{options} -n 32", ranks)["stderr"])) == 1


@pytest.mark.parametrize("line", [
    "scatter -wavenumber 9 -permittivity 1.7689 -background_index 1.33",
    "scatter -wavenumber 9 -contrast_file a.h5:contrast",
    "convolve -kernel helmholtz -wavenumber 900 -source exp(-99*r^2)",
    "scatter -wavenumber 9 -index 1 -ksp_converged_reason"])
def test_no_false_warnings(line):
    run("scatter -n 64 -wavenumber 9 -shape box -shape_min 0.3,0.3 -shape_max 0.7,0.6 -index 1.5+0.01i -output a.h5")
    assert not solve(f"{line} -n 64")["stderr"]


@pytest.mark.parametrize("name, n", [("ultrasound_ring", 200), ("optical_cell", 192)])
def test_examples_run_cleanly(name, n):
    result = solve(f"scatter -options_file {ROOT}/config/{name}.yaml -n {n}", 2)
    assert not result["stderr"] and np.abs(result["targets/scattered"]).min() > 0


@pytest.mark.parametrize("n, box, ranks",
                         [("2500,24", "40,0.5", 2), ("24,2500", "0.5,40", 1), ("24,2500", "0.5,40", 2)])
def test_far_field_of_a_long_box_against_the_direct_sum(n, box, ranks):
    """Long axes are compressed a segment at a time."""
    result = solve(f"scatter -n {n} -box_max {box} -wavenumber 6 -contrast 0.01*sin(x*x+y*y) -incident_angles 30 "
                   f"-far_field 7 {TIGHT}", ranks)
    points, density = np.stack(nodes(result), -1), result["contrast"] * result["total"][0]
    sums = np.einsum("yx,yxd->d", density, np.exp(-6j * points @ result["far_field/directions"].T))
    factor = -36 * np.exp(0.25j * np.pi) / np.sqrt(8 * np.pi * 6) * 20 / density.size
    assert error(result["far_field/pattern"][0], factor * sums) < 1e-10
