"""A convolution that is set up once and applied often."""
import ctypes
import weakref
from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import numeric, packed
from ._call import calling, check, drop_plan, turn
from ._keywords import arrays_are_x_first, give
from ._library import PlanInfo, c
from ._ranks import Ranks


class Convolution:
    """`plan(f)` is `convolve(source=f, ...).potential`, without the set-up.

        plan = Convolution(n=(512, 512), kernel="yukawa", wavenumber=2)
        u = plan(f)

    The keywords are those of `convolve` for the grid and the kernel. With `comm`, all methods are collective.

    shape       of the whole grid, [z][y][x]
    layers      the part of the first of those axes that this rank's results hold
    x, y, z     the nodes; z is None in 2-D
    """

    def __init__(self, *, comm: Any = None, **options: Any) -> None:
        self._ranks = Ranks(comm)
        self._handle = ctypes.c_void_p()
        self._finalizer = weakref.finalize(self, drop_plan, self._handle)
        self._info = info = PlanInfo()
        self._reviewed = False
        with calling(self._ranks) as call:
            give(call, "convolve", options)
            self._x_first = arrays_are_x_first()
            call.run(c.GfPyPlanCreate, self._handle, info)

        nodes = [info.min[a] + np.arange(info.n[a]) * (info.max[a] - info.min[a]) / info.n[a] for a in range(info.dim)]
        self.x: np.ndarray = nodes[0]
        self.y: np.ndarray = nodes[1]
        self.z: Optional[np.ndarray] = nodes[2] if info.dim == 3 else None
        self.shape: tuple[int, ...] = tuple(len(axis) for axis in reversed(nodes))
        self.layers: slice = self._ranks.layers(self.shape[0])
        self._slab_shape = (self.layers.stop - self.layers.start, *self.shape[1:])

    def __call__(self, f: ArrayLike, out: Optional[np.ndarray] = None) -> np.ndarray:
        """The potential of the source f, [z][y][x]: float64 if kernel and f are real, and otherwise complex128.

        `out` takes the result, and may be f. Arrays of the result's type in C order are not copied.
        """
        source = self._own_layers(f)
        real = self._info.real_kernel and not any(self._ranks.gather(np.iscomplexobj(source)))
        result_type: np.dtype = np.dtype(float if real else complex)
        real_product = real and self._info.real_product
        with self._ranks.together():
            self._check_out(out, result_type)
            source = packed(source, float if real_product else complex)
            potential = out if out is not None and _can_write(out, source) else np.empty_like(source)
        if not self._reviewed:
            self._review(source)
        with turn():
            self._check_open()
            check(c.GfPyPlanApply(self._handle, real_product, source.ctypes.data, potential.ctypes.data))
        if potential.dtype != result_type:
            potential = potential.real.copy()
        if out is None or out is potential:
            return potential
        out[...] = potential
        return out

    def _own_layers(self, f: ArrayLike) -> np.ndarray:
        with self._ranks.together():
            slab = numeric(f, "the source")
            if slab.ndim != len(self.shape):
                raise ValueError(f"the source has shape {slab.shape}, but the grid is {len(self.shape)}-D")
        shape = self._ranks.whole_shape(slab, "the source")
        expected = self.shape[::-1] if self._x_first else self.shape
        if shape != expected:
            raise ValueError(f"the source has shape {shape}, but the grid needs {expected}; n counts x first, and "
                             "arrays have x last unless input_order is 'xy'")
        return self._ranks.transpose(slab) if self._x_first else self._ranks.rebalance(slab)

    def _check_out(self, out: Optional[np.ndarray], dtype: np.dtype) -> None:
        if out is None:
            return
        fits = isinstance(out, np.ndarray) and out.shape == self._slab_shape and np.can_cast(dtype, out.dtype)
        if not fits or not out.flags.writeable:
            raise ValueError(f"out must be a writable array of {dtype} with shape {self._slab_shape}")

    def _check_open(self) -> None:
        if not self._finalizer.alive:
            raise ValueError("the plan is closed")

    def _review(self, source: np.ndarray) -> None:
        with self._ranks.together():
            values = packed(source, complex)
        with calling(self._ranks) as call:
            self._check_open()
            call.run(c.GfPyPlanReview, self._handle, values.ctypes.data)
        self._reviewed = True

    def close(self) -> None:
        """Frees the plan now, and not when it is collected."""
        with turn():
            self._finalizer()

    def __enter__(self) -> "Convolution":
        return self

    def __exit__(self, *_: Any) -> None:
        self.close()

    def __reduce__(self) -> Any:
        raise TypeError("a plan cannot be copied or pickled; make another")


def _can_write(out: np.ndarray, source: np.ndarray) -> bool:
    """Whether the C code can put its result straight into `out`. Only the real product works in place."""
    if out.dtype != source.dtype or not out.flags.carray:
        return False
    in_place = out.ctypes.data == source.ctypes.data and out.dtype == float
    return in_place or not np.may_share_memory(out, source)
