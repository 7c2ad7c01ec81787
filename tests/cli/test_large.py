"""What large problems get by themselves: a solve on the box around the medium, and single precision within it."""
import numpy as np
import pytest

from series import Radial
from support import error, nodes, refused, run, solve

CENTER = (0.3, 0.62)
DISC = "scatter -n 512 -wavenumber 60 -shape disc -shape_radius 0.1 -shape_center 0.3,0.62 -index 1.2"
BUMP = "scatter -n 512 -wavenumber 60 -permittivity 1+0.3*exp(-((x-0.3)^2+(y-0.62)^2)/0.03^2)"
AROUND = "nodes around the medium"


def bump(r):
    return 1 + 0.3 * np.exp(-(r / 0.03) ** 2)


def test_disc_in_a_wide_box():
    result = solve(f"{DISC} -incident_angles 0,90 -far_field 8", 3)
    assert AROUND in result["stdout"] and not result["stderr"]
    series = Radial(1.44, 0.1, 60, CENTER)
    points = np.stack(nodes(result), -1)[::7, ::7]
    for k, direction in enumerate(np.eye(2)):
        exact = series.scattered(direction, points)
        assert error(result["scattered"][k, ::7, ::7], exact) < 5e-4
        assert error(result["total"][k, ::7, ::7], exact + np.exp(60j * points @ direction)) < 5e-4
        assert error(result["far_field/pattern"][k], series.far_field(direction, result["far_field/directions"])) < 1e-6
    assert result["contrast"].sum() / 512 ** 2 == pytest.approx(-0.44 * np.pi * 0.01, rel=1e-6)


@pytest.mark.parametrize("wave", ["", "-incident cos(60*x) -incident_imag sin(60*x)"])
def test_formula_in_a_wide_box(wave):
    result = solve(f"{BUMP} {wave} -ksp_rtol 1e-12", 2)
    assert AROUND in result["stdout"]
    points = np.stack(nodes(result), -1)[::9, ::9]
    far = np.linalg.norm(points - CENTER, axis=-1) > 0.2
    exact = Radial(bump, 0.2, 60, CENTER).scattered(np.array([1, 0]), points[far])
    assert error(result["scattered"][0, ::9, ::9][far], exact) < 1e-10
    assert error(result["total"][0, ::9, ::9][far], exact + np.exp(60j * points[far][:, 0])) < 1e-10


def test_point_sources_and_receivers_in_and_out_of_the_core():
    np.savetxt("points.txt", [(0.31, 0.6), (0.8, 0.25), (1.5, 0.1)])
    line = f"{BUMP} -ksp_rtol 1e-12 -incident_points 0.31,0.6,0.8,0.25 -targets_file points.txt"
    core, whole = solve(line, 2), solve(f"{line} -pc_type twogrid -pc_twogrid_n 160", 2)
    assert AROUND in core["stdout"] and AROUND not in whole["stdout"]
    for name in "total", "scattered", "targets/scattered":
        assert error(core[name], whole[name]) < 1e-7


def test_crowd_of_targets():
    points = np.random.default_rng(0).uniform(0, 1, (3000, 2))
    np.savetxt("points.txt", points)
    result = solve(f"{DISC} -output_fields none -targets_file points.txt", 2)
    assert AROUND in result["stdout"]
    exact = Radial(1.44, 0.1, 60, CENTER).scattered(np.array([1, 0]), points)
    assert error(result["targets/scattered"][0], exact) < 5e-4


def test_checkpoint_passes_between_the_whole_box_and_the_core():
    line = f"{DISC} -pc_type none -output_fields none -far_field 8 -checkpoint state.h5"
    stop = "-time_limit 0 -output result.h5"
    run(f"{line} -convolution extended {stop}", status=75)
    for ranks in 2, 1:
        assert "resuming" in run(f"{line} -ksp_type idr {stop}", ranks, status=75).stdout
    result = solve(f"{line} -ksp_type idr -checkpoint_interval 0", 3)
    assert "2 iterations of the next" in result["stdout"] and AROUND in result["stdout"]
    exact = Radial(1.44, 0.1, 60, CENTER).far_field(np.array([1, 0]), result["far_field/directions"])
    assert error(result["far_field/pattern"][0], exact) < 1e-6


def test_dry_run_counts_only_the_core():
    line = "scatter -dim 3 -n 1000 -wavenumber 1400 -shape ball -shape_radius 0.05 -index 1.05 -dry_run -output a.h5"
    said = run(f"{line} -output_fields none -memory_per_rank 1").stdout
    assert AROUND in said and "solver: idr" in said
    assert "solver: gmres" in run(f"{line} -output_fields none -precision double").stdout
    assert "GB" in run(f"{line} -memory_per_rank 1").stderr


def test_ball_in_single_precision():
    result = solve("scatter -dim 3 -n 56 -wavenumber 75 -shape ball -shape_radius 0.36 -index 1.05 -ksp_rtol 1e-5 "
                   "-output_fields none", 2)
    assert "solver: idr" in result["stdout"] and not result["stderr"]
    series = Radial(1.05 ** 2, 0.36, 75, (0.5, 0.5, 0.5))
    exact = 4 * np.pi / 75 ** 2 * (2 * series.orders + 1) @ np.abs(series.response) ** 2
    assert result["cross_section/extinction"][0] == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize("options, words", [
    ("-precision half", "double, mixed, single"), ("-ksp_type idr -precision double", "single precision"),
    ("-ksp_type idr -pc_type sparsify", "no preconditioner"), ("-ksp_idr_s 9", "1 to 8"),
    ("-ksp_idr_s 2 -convolution extended -dry_run", "single precision"),
    ("-precision mixed -convolution extended", "double precision only")])
def test_refusals(options, words):
    refused(f"{DISC} {options}", words)
