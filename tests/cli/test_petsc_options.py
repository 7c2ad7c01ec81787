"""What PETSc reads by itself ranks below our own sources, and the output records what was used."""
import os
import re
from pathlib import Path

import pytest
from support import error, refused, run, solve

SMALL = "scatter -n 24 -wavenumber 6 -permittivity 1+0.3*exp(-60*r^2)"


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    (tmp_path / "home").mkdir()
    monkeypatch.setenv("HOME", str(tmp_path / "home"))


def residual(result):
    return float(re.search(r"true residual (\S+)", result["stdout"])[1])


def test_inherited_options_rank_lowest_and_are_recorded():
    Path("home/.petscrc").write_text("-ksp_rtol 0.5\n-ksp_max_it 71\n-ksp_atol 1e-40\n-ksp_divtol 1e3\n")
    Path(".petscrc").write_text("-ksp_max_it 72\n-KSP_TYPE tfqmr\n-ksp_gmres_restart 9\n")
    Path("petscrc").write_text("-ksp_rtol 1e-2\n-pc_type none\n")
    variables = {"PETSC_OPTIONS_YAML": "ksp: {rtol: 0.1, atol: 1e-41, divtol: 1e4}", "PETSC_OPTIONS": "-ksp_divtol 1e6"}
    result = solve(f"{SMALL} -ksp_rtol 1e-12 -ksp_view", 2, env=variables)
    assert residual(result) < 1e-12
    assert "solver: tfqmr, preconditioner none" in result["stdout"]
    assert "maximum iterations=72" in result["stdout"]
    assert "relative=1e-12, absolute=1e-41, divergence=1e+06" in result["stdout"]
    for option in "-ksp_rtol 1e-12", "-ksp_max_it 72", "-ksp_type tfqmr", "-pc_type none", "-ksp_atol 1e-41":
        assert option in result["options"]


def test_another_programs_petscrc_does_no_harm():
    Path(".petscrc").write_text("alias -tol -ksp_rtol\n-tol 1e-3\n-n 7\n-snes_monitor\n-pc_type gamg\n"
                                "-pc_gamg_threshold 0.1\n-ksp_max_it PETSC_DEFAULT\n-ksp_type stcg\n"
                                "-prefix_push sub_\n-pc_type ilu\n-prefix_pop\n-help\n")
    result = solve(SMALL)
    assert 1e-8 < residual(result) < 1e-3
    assert re.findall(r"-\w+", result["options"]) == ["-n", "-wavenumber", "-permittivity", "-60", "-output",
                                                      "-ksp_rtol", "-3"]
    assert re.search("ignoring .*petscrc.*gamg", result["stderr"])
    result = solve("convolve -n 16 -kernel laplace -source exp(-90*r^2)")
    assert "ksp" not in result["options"] and not result["stderr"]


def test_skip_petscrc():
    Path(".petscrc").write_text("-ksp_rtol 1e-2\n-options_file missing\n")
    refused(SMALL, r"\.petscrc: .*missing.*-skip_petscrc")
    assert residual(solve(f"{SMALL} -skip_petscrc")) < 1e-8


def test_the_case_of_a_petsc_name_does_not_matter():
    refused(f"{SMALL} -ksp_RTOL nan", "-ksp_rtol")
    result = solve(f"{SMALL} -pc_type none -ksp_RTOL 1e-12", env={"PETSC_OPTIONS": "-ksp_Rtol 0.1"})
    assert residual(result) < 1e-12
    assert result["options"].lower().count("-ksp_rtol") == 1


def test_a_checkpoint_knows_an_inherited_tolerance():
    line = f"{SMALL} -pc_type twogrid -incident_count 2 -checkpoint ck -output a.h5"
    Path(".petscrc").write_text("-ksp_rtol 1e-2\n")
    run(f"{line} -ksp_type preonly -time_limit 0", status=75)
    refused(f"{line} -skip_petscrc", "only to -ksp_rtol 0.01")


@pytest.mark.parametrize("method", ["bcgsl", "lgmres", "pgmres"])
def test_methods_that_copy_their_limit_stop_and_resume(method):
    line = f"{SMALL} -ksp_type {method} -pc_type sparsify -ksp_rtol 1e-12 -checkpoint ck"
    run(f"{line} -time_limit 0 -output a.h5", status=75)
    assert os.path.exists("ck") and not os.path.exists("a.h5")
    assert error(solve(line)["total"], solve(f"{SMALL} -ksp_rtol 1e-12")["total"]) < 1e-10


@pytest.mark.parametrize("options, words", [
    ("-ksp_type pipelcg -checkpoint ck -output a.h5", "cannot be stopped"),
    ("-ksp_type stcg", "stcg cannot solve"),
    ("-ksp_type bcgsl -pc_type sparsify -ksp_pc_side right", "on the left"),
    ("-pc_type twogrid -twogrid_pc_type sparsify -twogrid_ksp_type bicg", "-twogrid_ksp_type bicg"),
    ("-ksp_type chebyshev -ksp_norm_type none -incident_count 2 -checkpoint ck -output a.h5", "cannot be stopped")])
def test_methods_that_cannot_work_are_refused(options, words):
    refused(f"{SMALL} {options}", words)


def test_a_method_that_may_hang_runs_with_a_warning():
    result = solve(f"{SMALL} -ksp_type pipelcg -pc_type none")
    assert "can loop for ever" in result["stderr"] and residual(result) < 1e-8


@pytest.mark.parametrize("options, ranks, words", [
    ("-pc_type sparsify -sparsify_mat_mumps_icntl_23 1", 1, "too small; raise or remove -sparsify_mat_mumps_icntl_23"),
    ("-pc_type twogrid -pc_twogrid_n 96 -twogrid_pc_type sparsify -twogrid_sparsify_mat_mumps_icntl_23 1", 2,
     "too small; raise or remove -twogrid_sparsify_mat_mumps_icntl_23")])
def test_an_error_of_mumps_is_named(options, ranks, words):
    result = solve(f"{SMALL} -n 128 {options}", ranks)
    assert len(re.findall(rf"MUMPS failed with INFOG\(1\) = -(9|19), .*{words}", result["stderr"])) == 1
    assert "stagnated" not in result["stdout"]
    assert residual(result) < 1e-8
