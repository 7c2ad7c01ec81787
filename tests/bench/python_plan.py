"""The group `python`: plan(f) on one core, against the C product and against SciPy. It also runs by itself."""
import subprocess
import sys
import timeit

import numpy as np
from scipy import fft

from measure import BUILD, products

N = 1024
ROUNDS = 5
KERNELS = {"real": {"kernel": "laplace"}, "complex": {"kernel": "helmholtz", "wavenumber": 160 * np.pi}}
C_PRODUCTS = {"real": "real_arrays_product", "complex": "complex_product"}


def best(*works):
    """They take turns, since the speed of a shared machine drifts."""
    return np.min([[min(timeit.repeat(work, number=1, repeat=3)) for work in works] for _ in range(4)], axis=0)


def padded(f):
    """A zero-padded convolution whose kernel has been transformed beforehand. Its values do not affect the time."""
    forward, backward = (fft.fft2, fft.ifft2) if np.iscomplexobj(f) else (fft.rfft2, fft.irfft2)
    size = 2 * N, 2 * N
    symbol = forward(f, size)

    def convolve():
        spectrum = forward(f, size, workers=1)
        spectrum *= symbol
        return backward(spectrum, size, workers=1, overwrite_x=True)[:N, :N]
    return convolve


def measure(kind):
    """Seconds for plan(f), plan(f, out) and SciPy."""
    sys.path.insert(0, str(BUILD / "python"))
    import greenfield as gf

    plan = gf.Convolution(n=N, **KERNELS[kind])
    f = np.exp(-100 * ((plan.x - 0.5) ** 2 + (plan.y[:, None] - 0.5) ** 2)).astype(float if kind == "real" else complex)
    out = plan(f)
    return best(lambda: plan(f), lambda: plan(f, out), padded(f))


def python_rows():
    """Each round has new processes, since FFTW's choice of plans varies from one to the next."""
    for kind in KERNELS:
        rounds = []
        for _ in range(ROUNDS):
            printed = subprocess.run([sys.executable, __file__, kind], check=True, stdout=subprocess.PIPE).stdout
            rounds.append([products(f"{N} {kind}", 1)[C_PRODUCTS[kind]], *map(float, printed.split())])
        in_c, fresh, reused, scipy = np.min(rounds, axis=0)
        for call, seconds in ("plan(f)", fresh), ("plan(f, out)", reused):
            yield (f"{kind} `{call}` at n = {N}, against the C product",
                   f"{1e3 * seconds:.1f} ms, {seconds / in_c:.2f} times", "1.1 times", seconds <= 1.1 * in_c)
        yield (f"{kind} `plan(f)` against zero-padded scipy.fft", f"{scipy / fresh:.1f} times faster", 3,
               scipy >= 3 * fresh)


if __name__ == "__main__":
    if sys.argv[1:]:
        print(*measure(sys.argv[1]))
    else:
        print(*python_rows(), sep="\n")
