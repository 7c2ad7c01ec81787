"""The main job, end to end."""
import numpy as np
import pytest

from series import Radial
from support import FILTER_DISC, error, solve


@pytest.mark.parametrize("kappa, table", [("2*pi", {16: 4.7e-4, 32: 7.6e-7, 64: 2.6e-11}), ("40*pi", {64: 1.4e-2})])
def test_filter_disc_table_of_the_paper(kappa, table):
    line = f"scatter {FILTER_DISC} -wavenumber {kappa} -ksp_rtol 1e-13 -ksp_gmres_restart 400"
    fine = solve(f"{line} -n 256", 2)["total"][0]

    def error_at(n):
        return error(solve(f"{line} -n {n}")["total"][0], fine[::256 // n, ::256 // n])

    for n, printed in table.items():
        assert error_at(n) == pytest.approx(printed, rel=0.05)
    assert error_at(128) < 1e-11


def test_far_field_of_an_absorbing_medium_off_centre():
    bump = "exp(-((x-0.3)^2+(y-2.1)^2)/0.07^2)"
    result = solve(f"scatter -n 131,108 -box_min -0.4,1.6 -box_max 0.8,2.55 -wavenumber 31 -permittivity 1+0.8*{bump} "
                   f"-permittivity_imag 0.3*{bump} -incident_angles 35 -far_field 72 -ksp_rtol 1e-12", 3)
    medium = Radial(lambda r: 1 + (0.8 + 0.3j) * np.exp(-(r / 0.07) ** 2), 0.45, 31, (0.3, 2.1))
    angles = np.radians(np.arange(0, 360, 5))
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    assert error(result["far_field/pattern"][0], medium.far_field(directions[7], directions)) < 1e-9


@pytest.mark.parametrize("size", ["37,41", "24,3"])
def test_ranks_and_forms_agree(size):
    line = f"scatter -n {size} {FILTER_DISC} -wavenumber 5 -far_field 7 -ksp_rtol 1e-13"
    serial = solve(line)
    for ranks, form in (2, "pruned"), (3, "extended"), (5, "pruned"):
        result = solve(f"{line} -convolution {form}", ranks)
        for name in "total", "far_field/pattern":
            assert error(result[name], serial[name]) < 1e-12
