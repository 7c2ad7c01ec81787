"""Objects that lie in or across each other, and other input that may mean something else than was thought."""
import numpy as np
import pytest
from scipy import special

from support import error, nodes, solve

CORE = ("-n 160 -wavelength 0.3 -objects a,b -a_shape disc -a_shape_radius 0.3 -a_index 1.4 "
        "-b_shape disc -b_shape_radius 0.15")
SOURCE = "convolve -kernel laplace -objects_overlap replace"


def layered_scattering(kappa, radii, indices):
    """The cross section of concentric discs, from the innermost out."""
    total = 0
    for order in range(40):
        def waves(index, radius):
            k = kappa * index
            return np.array([[special.jv(order, k * radius), special.hankel1(order, k * radius)],
                             [k * special.jvp(order, k * radius), k * special.h1vp(order, k * radius)]])

        amplitudes = np.array([1, 0])
        for radius, inner, outer in zip(radii, indices, [*indices[1:], 1]):
            amplitudes = np.linalg.solve(waves(outer, radius), waves(inner, radius) @ amplitudes)
        total += (2 if order else 1) * abs(amplitudes[1] / amplitudes[0]) ** 2
    return 4 / kappa * total


def box(name, low, high, value):
    return f"-{name}_shape box -{name}_shape_min {low} -{name}_shape_max {high} -{name}_source {value}"


@pytest.mark.parametrize("core, ranks", [(1.6, 2), (1, 3)])
def test_a_core_replaces_its_host(core, ranks):
    result = solve(f"scatter {CORE} -b_index {core} -objects_overlap replace", ranks)
    exact = layered_scattering(2 * np.pi / 0.3, (0.15, 0.3), (core, 1.4))
    assert result["cross_section/scattering"][0] == pytest.approx(exact, rel=3e-4) and not result["stderr"]
    by_hand = solve(f"scatter {CORE} -b_contrast 1.4^2-{core}^2")
    assert error(result["contrast"], by_hand["contrast"]) < 1e-14 and not by_hand["stderr"]


def test_contrasts_add_by_default_and_say_so():
    warned, chosen = (solve(f"scatter {CORE} -b_index 1.6 {choice}") for choice in ("", "-objects_overlap add"))
    assert "-a_index and -b_index overlap" in warned["stderr"] and not chosen["stderr"]
    exact = layered_scattering(2 * np.pi / 0.3, (0.15, 0.3), (np.sqrt(1.4 ** 2 + 1.6 ** 2 - 1), 1.4))
    assert warned["cross_section/scattering"][0] == pytest.approx(exact, rel=1e-3)
    assert np.array_equal(warned["total"], chosen["total"])


@pytest.mark.parametrize("options, words", [
    ("-a_index 2 -b_speed 1 -background_speed 2 -b_shape_center 0.749,0.5", "overlap"),
    ("-a_index 2 -b_index 2 -b_shape_center 0.75,0.5", None), ("-a_index 2 -b_index 2 -b_shape_center 0.7,0.7", None),
    ("-a_contrast -1 -b_permittivity 2", "overlap"), ("-a_contrast -1 -b_contrast -1", None),
    ("-a_contrast -1 -b_index 2 -b_shape_center 0.75,0.5 -index 1+exp(-40*r^2)/9", "-index and -b_index overlap"),
    ("-a_index 2 -b_index 3 -objects b,a -objects_overlap replace", "-b_index has no effect")])
def test_only_doubtful_overlaps_are_warned_of(options, words):
    text = solve("scatter -n 48 -wavenumber 3 -objects a,b -a_shape disk -a_shape_radius 0.2 -b_shape circle "
                 f"-b_shape_radius 0.05 {options}")["stderr"]
    assert text.count("warning") == (words is not None) and (words or "") in text


@pytest.mark.parametrize("smoothing", ["", "-smoothing none", "-sampling cells"])
def test_boxes_and_polygons_that_share_faces_are_exact(smoothing):
    line = f"{SOURCE} -n 50,41 {smoothing} -objects a,b,c"
    np.savetxt("b.txt", [(0.333, 0.31), (0.713, 0.31), (0.713, 0.62), (0.333, 0.62)])
    last = box("c", "0.455,0.31", "0.85,0.62", 7)
    laid = solve(f"{line} {box('a', '0.15,0.31', '0.55,0.62', 1)} -b_shape polygon -b_shape_file b.txt -b_source 3 "
                 f"{last}", 3)
    cut = solve(f"{line} {box('a', '0.15,0.31', '0.333,0.62', 1)} {box('b', '0.333,0.31', '0.455,0.62', 3)} {last}")
    assert error(laid["source"], cut["source"]) < 1e-11


@pytest.mark.parametrize("dim, sizes", [(2, (32, 512)), (3, (24, 96))])
def test_crossing_shapes_converge_at_second_order(dim, sizes):
    """Far away, the potential is that of the total, which the lens between two equal balls gives. It is
    right to one cell of a 2-D grid, where a first-order error would grow with the length of an edge."""
    radius, apart, far = 0.2, 0.17, 1e7
    if dim == 2:
        ball = np.pi * radius ** 2
        lens = 2 * radius ** 2 * np.arccos(apart / 2 / radius) - apart / 2 * np.sqrt(4 * radius ** 2 - apart ** 2)
    else:
        ball = 4 / 3 * np.pi * radius ** 3
        lens = np.pi * (4 * radius + apart) * (2 * radius - apart) ** 2 / 12
    green = -np.log(far) / (2 * np.pi) if dim == 2 else 1 / (4 * np.pi * far)
    np.savetxt("far.txt", [[0.5, 0.5 + far, 0.5][:dim]])
    kind, rest = ("disc", ",0.5") if dim == 2 else ("sphere", ",0.5,0.5")
    for n in sizes:
        result = solve(f"{SOURCE} -dim {dim} -n {n} -targets_file far.txt -objects a,b -a_source 3 -b_source 1 "
                       f"-a_shape {kind} -a_shape_radius {radius} -a_shape_center 0.41{rest} "
                       f"-b_shape {kind} -b_shape_radius {radius} -b_shape_center {0.41 + apart}{rest}", 2)
        assert abs(result["targets/potential"][0] / green - (4 * ball - 3 * lens)) < 1 / n ** 2


def test_a_field_without_a_shape_is_the_host():
    bump, disc = "exp(-60*r^2)", "-shape disc -shape_radius 0.1"
    laid = solve(f"{SOURCE} -n 64 -source {bump} -objects a -a_source 5 {disc.replace('-', '-a_')}", 2)
    x, y = nodes(laid)
    indicator = solve(f"{SOURCE} -n 64 -source 1 {disc}")["source"]
    host = np.exp(-60 * ((x - 0.5) ** 2 + (y - 0.5) ** 2))
    assert error(laid["source"], host * (1 - indicator) + 5 * indicator) < 1e-4


def test_permittivity_with_a_frequency():
    line = "scatter -n 96 -frequency 1e9 -background_speed 149896229 -shape disc -shape_radius 0.3 -permittivity 6"
    absolute = solve(f"{line} -background_index 2")
    exact = layered_scattering(2 * np.pi * 1e9 / 149896229, (0.3,), (np.sqrt(6) / 2,))
    assert absolute["cross_section/scattering"][0] == pytest.approx(exact, rel=2e-3) and not absolute["stderr"]
    assert "relative to the surrounding medium" in solve(f"{line} -n 128 -permittivity 1.2")["stderr"]


@pytest.mark.parametrize("real, imaginary, is_wave", [
    ("cos(10*pi*x)", "sin(10*pi*x)", False), ("cos(13.33*pi*x)", "sin(13.33*pi*x)", True),
    ("cos(13.33*pi*x)*exp(-99*(y-0.5)^2)", "0", False), ("sin(13.33*pi*(0.6*x+0.8*y))", "0", True),
    ("-y0(13.33*pi*sqrt((x-0.503)^2+(y-0.4)^2))", "j0(13.33*pi*sqrt((x-0.503)^2+(y-0.4)^2))", True)])
def test_an_incident_field_must_be_a_wave(real, imaginary, is_wave):
    text = solve("scatter -n 40 -background_index 1.333 -wavelength 0.2 -shape disc -shape_radius 0.3 -index 1.4 "
                 f"-incident {real} -incident_imag {imaginary}", 1 + is_wave)["stderr"]
    assert not text if is_wave else "-incident is no wave in the background" in text
