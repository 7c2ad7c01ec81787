"""Both commands in three dimensions."""
import subprocess

import h5py
import numpy as np
import pytest
from PIL import Image
from scipy import integrate, special

from series import Radial
from support import ROOT, command, error, load, nodes, refused, run, solve

CHARGE = "-source exp(-r^2/(2*0.06^2))/(2*pi*0.06^2)^1.5"
DIRECTIONS = np.random.default_rng(4).normal(size=(14, 3))
DIRECTIONS /= np.linalg.norm(DIRECTIONS, axis=1)[:, None]


def coulomb(offsets):
    r = np.maximum(np.linalg.norm(offsets, axis=-1), 1e-9)
    return special.erf(r / (0.06 * np.sqrt(2))) / (4 * np.pi * r)


@pytest.mark.parametrize("n, sides, ranks", [("48", (1, 1, 1), 1), ("67,48,53", (1.4, 1, 1.1), 3),
                                             ("44,44,4400", (1, 1, 100), 2), ("880,44,44", (20, 1, 1), 2)])
def test_gaussian_charge(n, sides, ranks):
    result = solve(f"convolve -n {n} -box_max {','.join(map(str, sides))} -kernel laplace {CHARGE} "
                   "-output_fields potential", ranks)
    assert error(result["potential"], coulomb(np.stack(nodes(result), -1) - np.array(sides) / 2)) < 1e-12


def test_targets_and_force():
    points = np.concatenate([0.5 + DIRECTIONS * np.geomspace(0.01, 30, 14)[:, None], [(1, 1, 1)]])
    np.savetxt("points.txt", points)
    line = f"convolve -n 56 -dim 3 -kernel laplace {CHARGE} -targets_file points.txt"
    assert error(solve(line, 2)["targets/potential"], coulomb(points - 0.5)) < 1e-12
    r = np.linalg.norm(points - 0.5, axis=1)
    force = -(points[:, 2] - 0.5) / r ** 3 * special.gammainc(1.5, r ** 2 / (2 * 0.06 ** 2)) / (4 * np.pi)
    assert error(solve(f"{line} -kernel_derivative z", 2)["targets/potential"], force) < 1e-12


@pytest.mark.parametrize("kernel, formula, profile", [
    ("yukawa -wavenumber 7", "exp(-7*r)/(4*pi*r)", lambda r: np.exp(-7 * r) / (4 * np.pi * r)),
    ("helmholtz -wavenumber 9", "cos(9*r)/(4*pi*r) -kernel_formula_imag sin(9*r)/(4*pi*r)",
     lambda r: np.exp(9j * r) / (4 * np.pi * r)),
    ("log", "log(r)", np.log), ("power -kernel_exponent -2.5", "r^-2.5", lambda r: r ** -2.5)])
def test_every_kernel_and_method(kernel, formula, profile):
    line = f"convolve -n 48,48,48 {CHARGE} -kernel"
    analytic = solve(f"{line} {kernel}")["potential"]

    def at_centre(part):  # with r = t^2
        return integrate.quad(lambda t: part(8 * np.pi * t ** 5 * profile(t * t) * np.exp(-t ** 4 / 0.0072)), 0, 1,
                              epsabs=1e-16, epsrel=1e-12)[0] / (0.0072 * np.pi) ** 1.5

    assert analytic[24, 24, 24] == pytest.approx(at_centre(np.real) + 1j * at_centre(np.imag), rel=1e-11)
    for method, tolerance in ("quadrature", 1e-10), ("localized", 1e-7):
        result = solve(f"{line} formula -kernel_formula {formula} -moments {method}")
        assert error(result["potential"], analytic) < tolerance


def test_ball_against_the_spherical_series():
    points = 0.5 + 3 * DIRECTIONS
    np.savetxt("points.txt", points)
    result = solve("scatter -n 48,48,48 -wavenumber 12 -shape ball -shape_radius 0.3 -index 1.2 "
                   "-incident_directions 1,2,2 -targets_file points.txt", 2)
    series = Radial(1.44, 0.3, 12, (0.5, 0.5, 0.5))
    assert error(result["targets/scattered"][0], series.scattered(np.array([1, 2, 2]) / 3, points)) < 2e-5
    exact = 4 * np.pi / 144 * (2 * series.orders + 1) @ np.abs(series.response) ** 2
    assert result["cross_section/scattering"][0] == pytest.approx(exact, rel=1e-4)
    assert result["cross_section/extinction"][0] == pytest.approx(result["cross_section/scattering"][0], rel=1e-6)


def test_smooth_medium_converges_faster_than_any_order():
    np.savetxt("directions.txt", DIRECTIONS)
    exact = Radial(lambda r: 1 + (0.5 + 0.1j) * np.exp(-(r / 0.09) ** 2), 0.55, 10, (0.5, 0.5, 0.5)).far_field(
        np.array([0, 0, 1]), DIRECTIONS)
    errors = [error(solve(f"scatter -dim 3 -n {n} -wavenumber 10 -permittivity 1+0.5*exp(-(r/0.09)^2) "
                          "-permittivity_imag 0.1*exp(-(r/0.09)^2) -incident_directions 0,0,1 -ksp_rtol 1e-13 "
                          "-far_field_file directions.txt")["far_field/pattern"][0], exact) for n in (8, 16, 32)]
    orders = -np.diff(np.log2(errors))
    assert orders[1] > orders[0] > 6 and errors[-1] < 1e-10


def test_ranks_agree_and_points_are_reciprocal():
    np.savetxt("points.txt", [(0.5, 0.4, 0.45), (2, 1, -1)])
    line = ("scatter -n 23,18,20 -wavenumber 8 -objects a,b "
            "-a_shape ellipsoid -a_shape_radii 0.25,0.2,0.15 -a_index 1.3 "
            "-b_shape box -b_shape_min 0.3,0.3,0.6 -b_shape_max 0.6,0.7,0.75 -b_index 1.2 -far_field 5 -ksp_rtol 1e-12 "
            "-incident_points 0.5,0.4,0.45,2,1,-1 -targets_file points.txt")
    serial = solve(line)
    assert serial["targets/scattered"][0, 1] == pytest.approx(serial["targets/scattered"][1, 0], rel=1e-7)
    volumes = 4 / 3 * np.pi * 0.25 * 0.2 * 0.15, 0.3 * 0.4 * 0.15
    assert serial["contrast"].mean() == pytest.approx(-0.69 * volumes[0] - 0.44 * volumes[1], rel=1e-3)
    for ranks in 2, 3:
        result = solve(line, ranks)
        for name in "total", "contrast", "far_field/pattern", "targets/scattered":
            assert error(result[name], serial[name]) < 1e-10


@pytest.mark.parametrize("options", ["-n 26,24,28 -pc_type sparsify", "-n 44,40,48 -pc_type twogrid",
                                     "-n 44,40,48 -pc_type twogrid -pc_twogrid_n 28 -twogrid_pc_type sparsify"])
def test_preconditioners(options):
    line = f"scatter -wavenumber 20 -index 1+0.5*exp(-(r/0.3)^4) {options}"
    result, plain = solve(line, 2), solve(f"{line.split(' -pc_type')[0]} -pc_type none", 2)
    assert result["solver/iterations"][0] <= 8 and plain["solver/iterations"][0] > 20
    assert error(result["total"], plain["total"]) < 1e-6


@pytest.mark.parametrize("precision, method", [("", "idr"), ("-precision double", "bcgs")])
def test_short_recurrences_when_memory_is_short(precision, method):
    line = "scatter -n 48,48,48 -wavenumber 40 -index 1+0.3*exp(-(r/0.3)^4) -memory_per_rank 0.07"
    assert f"solver: {method}" in solve(f"{line} {precision}")["stdout"]


def test_arrays_pictures_and_checkpoints():
    z, y, x = np.meshgrid(*(np.arange(n) / n for n in (12, 14, 16)), indexing="ij")
    with h5py.File("in.h5", "w") as file:
        file["index"] = (1 + 0.3 * np.exp(-90 * ((x - 0.4) ** 2 + (y - 0.55) ** 2 + (z - 0.5) ** 2))).T
    line = "scatter -wavenumber 6 -index_file in.h5 -input_order xy -checkpoint c -output out.h5 -png out.png"
    assert subprocess.run(command(f"{line} -time_limit 0", 2), capture_output=True, timeout=60).returncode == 75
    run(line, 3)
    expected = solve("scatter -n 16,14,12 -wavenumber 6 -index 1+0.3*exp(-90*((x-0.4)^2+(y-0.55)^2+(z-0.5)^2))")
    assert error(load("out.h5")["total"], expected["total"]) < 1e-7

    # The source is 1 + x in the middle plane alone, and 1 - x in all others.
    run("convolve -n 9,9,6 -kernel yukawa -wavenumber 1e6 -source 1+(z==0.5?x:-x) -png out.png", 3)
    row = np.array(Image.open("out.png").convert("L"))[200]
    assert row[150] < row[350] < row[600]


def test_examples():
    potential, field = (solve(f"convolve -options_file {ROOT}/config/bunch_{name}.yaml", 2)["potential"]
                        for name in ("potential", "field"))

    def integral(x, weight):  # over q = t^2 of the Gaussian bunch's kernel, in mm
        def integrand(t):
            return 2 * t * weight(t * t) * np.exp(-x * x / (2 + t * t)) / ((2 + t * t) * np.sqrt(np.pi * (200 + t * t)))
        return 1e-9 / (4 * np.pi * 8.8541878e-12) * 1e3 * integrate.quad(integrand, 0, np.inf, epsrel=1e-12)[0]

    assert potential[32, 32, 40] == pytest.approx(integral(2, lambda q: 1), rel=1e-10)
    assert field[32, 32, 40] == pytest.approx(integral(2, lambda q: 4e3 / (2 + q)), rel=1e-10)
    cell = solve(f"scatter -options_file {ROOT}/config/tomography_cell.yaml -n 56,56,42 -wavelength 1.4", 2)
    assert cell["total"].shape == (5, 42, 56, 56) and not cell["stderr"]


@pytest.mark.parametrize("options, words", [
    ("-kernel power -kernel_exponent -3", "not integrable in 3-D"), ("-kernel_formula x/r^3", "letters r"),
    ("-kernel log -shape disc -shape_radius 0.1", "is for 2-D"), ("-kernel log -box_max 1,1", "is 2-D")])
def test_refusals(options, words):
    for ranks in 1, 3:
        refused(f"convolve -n 8,8,8 -source 0 {options}", words, ranks)


@pytest.mark.parametrize("grid, ranks", [("-n 20,17,15 -wavenumber 30", 2), ("-n 60,9,2 -wavenumber 4", 3)])
def test_scattering_cross_section_is_the_integral_of_the_far_field(grid, ranks):
    heights, weights = np.polynomial.legendre.leggauss(60)
    z, angle = np.meshgrid(heights, np.arange(120) * np.pi / 60, indexing="ij")
    across = np.sqrt(1 - z ** 2)
    np.savetxt("directions.txt", np.stack([across * np.cos(angle), across * np.sin(angle), z], -1).reshape(-1, 3))
    result = solve(f"scatter {grid} -index 1+0.1*x*y+0.05*z -incident_directions 1,2,3 "
                   "-far_field_file directions.txt", ranks)
    intensity = np.abs(result["far_field/pattern"][0].reshape(60, 120)) ** 2
    assert result["cross_section/scattering"][0] == pytest.approx(2 * np.pi * weights @ intensity.mean(1), rel=1e-11)
