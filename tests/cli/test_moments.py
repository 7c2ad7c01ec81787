"""Moments against mpmath at 50 digits, where the closed forms lose nothing to cancellation."""
import os
import subprocess

import mpmath as mp
import numpy as np
import pytest

from support import BUILD, error

mp.mp.dps = 50
RADIUS = mp.mpf(1.5)
TYPES = ["laplace", "yukawa", "helmholtz", "log", "power"]
METHODS = {"analytic": 1, "quadrature": 2}


def power_moment(dim, gamma, s):
    half = mp.mpf(dim) / 2
    return (2 * (dim - 1) * mp.pi * RADIUS ** (gamma + dim) / (gamma + dim)
            * mp.hyp1f2(gamma / 2 + half, half, gamma / 2 + half + 1, -(s * RADIUS) ** 2 / 4))


def exact_moment(dim, kind, parameter, s):
    a, k, s = RADIUS, mp.mpf(parameter), mp.mpf(s) + mp.mpf("1e-25")
    if kind == "power":
        return power_moment(dim, k, s)
    if kind == "log":
        step = mp.mpf("1e-15")
        return (power_moment(dim, step, s) - power_moment(dim, -step, s)) / (2 * step)
    if kind == "laplace":
        return exact_moment(2, "log", 0, s) / (-2 * mp.pi) if dim == 2 else power_moment(3, -1, s) / (4 * mp.pi)
    if dim == 3:
        k = k if kind == "helmholtz" else 1j * k
        return (mp.exp(1j * k * a) * (mp.cos(s * a) - 1j * k * mp.sin(s * a) / s) - 1) / (k * k - s * s)
    j0, j1 = mp.besselj(0, s * a), mp.besselj(1, s * a)
    if kind == "yukawa":
        return (1 + a * s * j1 * mp.besselk(0, k * a) - k * a * j0 * mp.besselk(1, k * a)) / (s * s + k * k)
    return (1 + 0.5j * mp.pi * a * (s * j1 * mp.hankel1(0, k * a) - k * j0 * mp.hankel1(1, k * a))) / (s * s - k * k)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("kind, parameter", [
    ("laplace", 0), ("log", 0), *(("power", gamma) for gamma in (-1.9, -1.5, -1, -0.5, 0, 1, 2, 7.3)),
    *((kind, ka / 1.5) for kind in ("helmholtz", "yukawa") for ka in (1e-6, 0.02, 0.9, 1.5, 40, 753.98, 5000))])
def test_moments(dim, kind, parameter):
    random = np.random.default_rng(1)
    frequencies = [0, 1e-7, *random.uniform(0, 3, 6), *random.uniform(3, 45, 8), *random.uniform(45, 900, 4)]
    if kind == "helmholtz":
        gaps = np.array([0, 1e-12, 1e-9, 1e-5, 1e-2, 0.3, 0.66, 0.67, 2])
        frequencies += [s for s in (*(parameter + gaps), *(parameter - gaps), parameter * (1 + 1e-12)) if s >= 0]
    if kind == "power":
        parameter -= dim - 2
    exact = np.array([complex(exact_moment(dim, kind, parameter, s)) for s in frequencies])
    # In 3-D the terms of this one quadrature cancel 5000-fold, beyond what rounded kernel values allow: docs/method.md.
    cancels = dim == 3 and kind == "helmholtz" and parameter > 3000
    for method in [METHODS["analytic"]] if cancels else METHODS.values():
        arguments = [dim, TYPES.index(kind), parameter, method, 1.5, *map(float, frequencies)]
        text = subprocess.check_output([BUILD / "tests/moments", *map(repr, arguments)], text=True, timeout=60,
                                       env={**os.environ, "OMPI_MCA_ess_singleton_isolated": "1"})
        assert error(np.loadtxt(text.splitlines()) @ [1, 1j], exact) < 1e-12, method
