"""convolve -sampling cells, against closed forms and SciPy's quadrature."""
import numpy as np
import h5py
import pytest
from scipy import integrate, special

from support import error, refused, solve


def test_the_field_of_one_charged_cell_does_not_ring():
    n, steps = 32, np.array([2, 14, 28])
    with h5py.File("charge.h5", "w") as file:
        file.create_dataset("source", (n, n, n), float)[16, 16, 16] = n ** 3
    np.savetxt("points.txt", [[(16 + step) / n, 0.5, 0.5] for step in steps])
    result = solve("convolve -kernel laplace -kernel_derivative x -sampling cells -source_file charge.h5 "
                   "-targets_file points.txt", 3)

    def field(step):
        return integrate.tplquad(lambda z, y, x: -n ** 2 * x / (4 * np.pi * (x * x + y * y + z * z) ** 1.5),
                                 step - 0.5, step + 0.5, -0.5, 0.5, -0.5, 0.5, epsabs=1e-12)[0]

    exact = np.array([field(step) for step in steps])
    assert np.abs(result["targets/potential"] / exact - 1).max() < 1e-11
    assert np.abs(result["potential"][16, 16, 16 + steps[:2]] / exact[:2] - 1).max() < 1e-11


def over_rectangle(flux, x, low, high):
    """The integral of g(|x - y|) over a rectangle, as one of flux(r) = int_0^r g(s) s ds over the angle."""
    total = 0
    for axis in 0, 1:
        for height in high[axis] - x[axis], x[axis] - low[axis]:
            if abs(height) < 1e-14:
                continue
            for part in 1, 1j:
                total += part * integrate.quad(
                    lambda t: (height * flux(np.hypot(height, t)) / (height ** 2 + t ** 2) / part).real,
                    low[1 - axis] - x[1 - axis], high[1 - axis] - x[1 - axis], epsabs=1e-16, epsrel=1e-12, limit=500)[0]
    return total


@pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")
@pytest.mark.parametrize("kernel, ranks, flux", [
    ("helmholtz -wavenumber 150 -convolution extended", 3,
     lambda r: (0.25j * 150 * r * special.hankel1(1, 150 * r) - 0.5 / np.pi) / 150 ** 2),
    ("yukawa -wavenumber 4", 1, lambda r: (1 - 4 * r * special.k1(4 * r)) / (32 * np.pi)),
    ("power -kernel_exponent -1.9", 2, lambda r: 10 * r ** 0.1)])
def test_a_uniform_box_with_long_cells(kernel, ranks, flux):
    low, high = (-0.0025, -0.25), (0.9975, 0.75)
    points = [(0.4321, 0.1), (0.0025, 0.25), high, (1.01, 0.3), (-3, 4)]
    np.savetxt("points.txt", points)
    result = solve(f"convolve -n 200,2 -kernel {kernel} -sampling cells -source 1 -targets_file points.txt", ranks)
    assert error(result["targets/potential"], [over_rectangle(flux, x, low, high) for x in points]) < 1e-10
    assert error(result["potential"][1, ::40], [over_rectangle(flux, (x, 0.5), low, high)
                                                for x in result["x"][::40]]) < 1e-10


@pytest.mark.parametrize("options, words", [
    ("-kernel_formula 1/r", "-sampling.*formula"),
    ("-kernel log -moments localized", "-moments has no effect with -sampling cells")])
def test_what_cells_cannot_use_is_refused(options, words):
    refused(f"convolve -n 8 -source 1 -sampling cells {options}", words)
