"""Kernels, moments and targets, against closed forms for a Gaussian source."""
import numpy as np
import pytest
from scipy import integrate, special

from support import ROOT, error, nodes, refused, solve, study

GAUSSIAN = "-source exp(-250*r^2)"


def potential(line, ranks=1):
    return solve(f"convolve {line}", ranks)["potential"]


def power_of_gaussian(gamma, r, dim=2, alpha=250):
    """|x|^gamma convolved with exp(-alpha r^2)."""
    return (np.pi ** (dim / 2) * special.gamma((gamma + dim) / 2) / special.gamma(dim / 2)
            * alpha ** (-(gamma + dim) / 2) * special.hyp1f1(-gamma / 2, dim / 2, -alpha * r ** 2))


def laplace_of_gaussian(r):
    r = np.maximum(r, 1e-9)
    return -(special.exp1(250 * r ** 2) + 2 * np.log(r)) / 1000


@pytest.mark.parametrize("gamma", [-1.99, -1, 0.5, 3])
def test_power_kernels(gamma):
    result = solve(f"convolve -n 71,80 -kernel power -kernel_exponent {gamma} {GAUSSIAN}", 3)
    x, y = nodes(result)
    assert result["potential"].dtype == result["source"].dtype == np.float64
    assert error(result["potential"], power_of_gaussian(gamma, np.hypot(x - 0.5, y - 0.5))) < 1e-12


@pytest.mark.parametrize("analytic, formula", [
    ("log", "log(r)"), ("power -kernel_exponent -1.9", "r**-1.9"), ("laplace -kernel_derivative y", "-y/(2*pi*r^2)"),
    ("helmholtz -wavenumber 30", "-y0(30*r)/4 -kernel_formula_imag j0(30*r)/4"),
    ("power -kernel_exponent -0.5 -kernel_derivative x", "1/sqrt(r) -kernel_derivative x"),
    ("power -kernel_exponent 1 -kernel_derivative x", "x/r"),
    ("laplace -kernel_derivative x", "-log(x^2+y^2)/(4*pi) -kernel_derivative x")])
def test_formula_equals_its_analytic_twin(analytic, formula):
    for n in 64, 250:
        exact = potential(f"-n {n} {GAUSSIAN} -kernel {analytic}")
        line = f"-n {n} {GAUSSIAN} -kernel formula -kernel_formula {formula}"
        assert error(potential(line), exact) < 1e-10
        assert error(potential(f"{line} -moments localized"), exact) < 1e-7


@pytest.mark.parametrize("options", ["quadrature -moments_nodes 16 -moments_power 2", "localized -moments_radius 0.4"])
def test_quadrature_can_be_overridden(options):
    line = f"-n 128 {GAUSSIAN} -kernel yukawa -wavenumber 3"
    assert 0 < error(potential(f"{line} -moments {options}", 2), potential(line)) < 1e-10


@pytest.mark.parametrize("method", ["quadrature", "localized"])
def test_anisotropic_kernel(method):
    """1 / |A x| is 1 / |x| in sheared coordinates."""
    shear = np.array([[1, 0.4], [0, 1.3]])
    result = solve(f"convolve -n 112 -moments {method} -kernel_formula 1/sqrt((x+0.4*y)^2+(1.3*y)^2) "
                   "-source exp(-250*((x-0.5+0.4*(y-0.5))^2+(1.3*(y-0.5))^2))", 2)
    r = np.linalg.norm((np.stack(nodes(result), -1) - 0.5) @ shear.T, axis=-1)
    assert error(result["potential"], power_of_gaussian(-1, r) / 1.3) < 1e-10


def test_complex_source_is_two_real_ones():
    line = "-n 40 -kernel laplace -kernel_derivative x"
    both = potential(f"{line} {GAUSSIAN} -source_imag x*exp(-200*r^2)", 2)
    assert error(both, potential(f"{line} {GAUSSIAN}") + 1j * potential(f"{line} -source x*exp(-200*r^2)")) < 1e-14


def test_force_field():
    result = solve(f"convolve -n 64 -kernel laplace -kernel_derivative y {GAUSSIAN}")
    x, y = np.array(nodes(result)) - 0.5
    squared = np.maximum(x ** 2 + y ** 2, 1e-30)
    assert error(result["potential"], y * np.expm1(-250 * squared) / (500 * squared)) < 1e-12


@pytest.mark.parametrize("kernel", ["laplace", "formula -kernel_formula -log(r)/(2*pi)"])
@pytest.mark.parametrize("n, ranks", [("64", 1), ("300,420", 3)])
def test_targets_inside_near_and_far(kernel, n, ranks):
    random = np.random.default_rng(2)
    points = np.concatenate([random.uniform(-0.4, 1.4, (300, 2)), random.uniform(-9, 9, (20, 2)),
                             [[0, 0], [1, 1], [0.25, 0.5], [1 + 1e-9, 0.5], [3.5, 0.5], [-1e6, 3]]])
    np.savetxt("points.txt", points)
    result = solve(f"convolve -n {n} -kernel {kernel} {GAUSSIAN} -targets_file points.txt", ranks)
    assert np.array_equal(result["targets/points"], points) and result["targets/potential"].dtype == np.float64
    exact = laplace_of_gaussian(np.linalg.norm(points - 0.5, axis=1))
    assert np.abs(result["targets/potential"] - exact).max() < 1e-12 * np.abs(result["potential"]).max()


@pytest.mark.parametrize("kernel", ["helmholtz -wavenumber 90",
                                    "formula -kernel_formula -y0(90*r)/4 -kernel_formula_imag j0(90*r)/4"])
def test_distant_targets_of_an_oscillating_kernel(kernel):
    angles = np.arange(9)
    points = 0.5 + (0.8 * 1.4 ** angles * [np.cos(angles), np.sin(angles)]).T
    np.savetxt("points.txt", points)
    result = solve(f"convolve -n 512 -kernel {kernel} -source exp(-2500*r^2) -targets_file points.txt", 2)
    exact = 0.25j * np.pi / 2500 * np.exp(-0.81) * special.hankel1(0, 90 * np.linalg.norm(points - 0.5, axis=1))
    assert error(result["targets/potential"], exact) < 1e-11


@pytest.mark.parametrize("kernel", ["r<0.8", "exp(-((r-0.8)/0.003)^2)"])
def test_rough_kernel_is_not_summed(kernel):
    np.savetxt("points.txt", [(1.3, 0.5)])
    refused(f"convolve -n 64 {GAUSSIAN} -kernel_formula {kernel} -targets_file points.txt", "near distance 0.[78]", 3)


def test_just_outside_is_as_accurate_as_inside():
    """The source reaches the edge of the box, so a plain sum would fail there."""
    points = [(1 + gap, 0.4) for gap in (-0.03, 1e-4, 0.004, 0.03, 0.18, 0.2)]
    np.savetxt("points.txt", points)
    result = solve("convolve -n 64 -kernel log -source (x*(1-x)*y*(1-y))^3 -targets_file points.txt")

    def exact(p, q):
        def along_y(x):
            return integrate.quad(lambda y: np.log(np.hypot(x - p, y - q)) * (x * (1 - x) * y * (1 - y)) ** 3,
                                  0, 1, points=[q], epsabs=1e-15)[0]
        return integrate.quad(along_y, 0, 1, points=[min(p, 0.99)], epsabs=1e-15)[0]

    difference = result["targets/potential"] - [exact(*point) for point in points]
    assert np.abs(difference).max() < 2e-7 * np.abs(result["potential"]).max()


@pytest.mark.parametrize("side", [1e-6, 1e4])
def test_any_unit_of_length(side):
    for kernel in "power -kernel_exponent -1", "formula -kernel_formula 1/r":
        result = solve(f"convolve -n 64 -box_max {side},{side} -kernel {kernel} -source exp(-250*(r/{side})^2)")
        x, y = np.array(nodes(result)) / side
        assert error(result["potential"], side * power_of_gaussian(-1, np.hypot(x - 0.5, y - 0.5))) < 1e-12


@pytest.mark.parametrize("options, words", [
    ("power -kernel_exponent -2", "not integrable"), ("formula -kernel_formula 1/r^2", "not integrable"),
    ("formula -kernel_formula x/r^3", "not integrable"), ("formula -kernel_formula 1/r^2.5", r"r\^-2.5"),
    ("power -kernel_exponent -1 -kernel_derivative x", "derivative.*not integrable"),
    ("formula -kernel_formula 1/r -kernel_derivative x", "derivative.*not integrable"),
    ("formula -kernel_formula 1/abs(r-0.3123)", "does not converge near distance 0.312"),
    ("formula -kernel_formula sin(1/r^2)/r", "does not converge"),
    ("formula -kernel_formula '1/(r*log(r/9))^2'", "does not converge"),
    ("formula -kernel_formula abs(x)/r^2", "angular modes"), ("formula -kernel_formula sqrt(1-r)", "not finite"),
    ("formula -kernel_formula 1/r -moments analytic", "no analytic moments"),
    ("log -moments localized -moments_radius 0.01", "too narrow"), ("yukawa", "needs -wavenumber"),
    ("log -kernel_derivative z", "no such axis"), ("log -wavenumber 3", "no effect")])
def test_bad_kernels_are_refused(options, words):
    for ranks in 1, 3:
        refused(f"convolve -n 32 {GAUSSIAN} -output out.h5 -kernel {options}", words, ranks)


def test_study_against_an_exact_answer():
    table = study("convolve -kernel power -kernel_exponent 0 -source x*(1-x)*y*(1-y) -exact 1/36 -study 10,30")
    # The kernel is 1, so this is nearly the trapezoidal rule, with its error of 2 / n^2.
    assert table[30][0] == pytest.approx(2 / 900, rel=0.02) and float(table[30][1]) == pytest.approx(2, abs=0.03)


def paper_columns():
    for line in (ROOT / "config/paper/tables.txt").read_text().splitlines():
        # The paper does not give the sizes of its sharp scatterers; test_shapes.py has those.
        if not line.startswith(("#", "sharp_disc", "star", "cavity")):
            name, options, first, errors = (part.strip() for part in line.split("|"))
            yield pytest.param(name, options, {int(first) << i: float(e) for i, e in enumerate(errors.split())},
                               id=f"{name} {options}")


@pytest.mark.parametrize("name, options, printed", paper_columns())
def test_smaller_rows_of_the_papers_tables(name, options, printed):
    file = ROOT / f"config/paper/{name}.yaml"
    command = file.read_text().split()[1].rstrip(":")
    # Where the paper has no correct digit there is nothing to compare.
    sizes = [n for n in printed if 32 <= n <= 128 and printed[n] < 0.5]
    if "80*pi" in options:  # n = 128 has under 3 points per wavelength, and takes a thousand iterations
        sizes = [256]
    table = study(f"{command} -options_file {file} {options} -n {4 * sizes[-1]} -study {','.join(map(str, sizes))}")
    for n in sizes:
        assert table[n][0] <= max(3 * printed[n], 1e-12), n
