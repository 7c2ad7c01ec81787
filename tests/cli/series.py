"""Scattering of a plane wave by a radial medium, by separation of variables: the oracle for the solver."""
import numpy as np
from scipy import special
from scipy.integrate import solve_ivp


def regular(dim, order, z, derivative=False):
    if dim == 3:
        return special.spherical_jn(order, z, derivative)
    return (special.jvp if derivative else special.jv)(order, z)


def outgoing(dim, order, z, derivative=False):
    if dim == 3:
        return special.spherical_jn(order, z, derivative) + 1j * special.spherical_yn(order, z, derivative)
    return (special.h1vp if derivative else special.hankel1)(order, z)


class Radial:
    """A medium within `radius` of `center`. The permittivity is a number, or a function of the distance."""

    def __init__(self, permittivity, radius, kappa, center):
        self.permittivity, self.radius, self.kappa = permittivity, radius, kappa
        self.center, self.dim = np.array(center), len(center)
        z = kappa * radius
        self.orders = np.arange(int(z + 8 * z ** (1 / 3)) + 8)
        self.value, slope = self.interior()
        match = [kappa * f(self.dim, self.orders, z, True) * self.value - f(self.dim, self.orders, z) * slope
                 for f in (regular, outgoing)]
        self.response = -match[0] / match[1]

    def interior(self):
        """The regular solution of each order and its slope at the radius, up to a factor."""
        orders, dim = self.orders, self.dim
        if not callable(self.permittivity):
            k = self.kappa * np.sqrt(self.permittivity)
            return regular(dim, orders, k * self.radius), k * regular(dim, orders, k * self.radius, True)

        def equation(r, state):  # for v = u / r^order
            v, slope = np.split(state, 2)
            return np.concatenate([slope, -(2 * orders + dim - 1) / r * slope
                                   - self.kappa ** 2 * self.permittivity(r) * v])

        start = 1e-4 / self.kappa
        slope = -self.kappa ** 2 * self.permittivity(0) * start / (2 * orders + dim)
        state = np.concatenate([np.ones(len(orders)), slope]).astype(complex)
        v, slope = np.split(solve_ivp(equation, (start, self.radius), state, "DOP853", rtol=1e-13, atol=1e-16).y[:, -1],
                            2)
        return v, slope + orders * v / self.radius

    def angular(self, order, cosine):
        """The term of this order in the plane wave, without its radial factor and i^order."""
        if self.dim == 3:
            return (2 * order + 1) * special.eval_legendre(order, cosine)
        return (2 if order else 1) * special.eval_chebyt(order, cosine)

    def far_field(self, incidence, directions):
        terms = sum(self.response[k] * self.angular(k, directions @ incidence) for k in self.orders)
        factor = -1j / self.kappa if self.dim == 3 else np.sqrt(2 / (np.pi * self.kappa)) * np.exp(-0.25j * np.pi)
        return factor * terms * np.exp(1j * self.kappa * (incidence - directions) @ self.center)

    def scattered(self, incidence, points):
        """At points outside the radius, or anywhere if the permittivity is a number."""
        offsets = points - self.center
        r = np.linalg.norm(offsets, axis=-1)
        cosine = offsets @ incidence / np.maximum(r, 1e-300)
        radii, which = np.unique(r, return_inverse=True)
        inside = radii < self.radius
        z, field = self.kappa * self.radius, 0
        for k in self.orders:
            radial = self.response[k] * outgoing(self.dim, k, self.kappa * np.maximum(radii, self.radius))
            if inside.any():
                edge = regular(self.dim, k, z) + self.response[k] * outgoing(self.dim, k, z)
                phase = self.kappa * radii[inside]
                radial[inside] = (edge / self.value[k] * regular(self.dim, k, np.sqrt(self.permittivity) * phase)
                                  - regular(self.dim, k, phase))
            field = field + 1j ** k * radial[which].reshape(r.shape) * self.angular(k, cosine)
        return field * np.exp(1j * self.kappa * incidence @ self.center)
