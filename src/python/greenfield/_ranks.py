"""Agreement between ranks, and arrays that are split among them."""
import contextlib
import ctypes
import pickle
from typing import Any, Iterator, Optional

import numpy as np

from ._library import ALONE, c


class Ranks:
    """An mpi4py communicator, or this process alone. All but `layers` is collective."""

    def __init__(self, comm: Any) -> None:
        self.comm = comm
        self.handle = ALONE
        self.rank = 0
        self.size = 1
        if comm is None:
            return
        if not hasattr(comm, "py2f") or not hasattr(comm, "Is_inter") or not comm or comm.Is_inter():
            raise ValueError("comm must be an intracommunicator of mpi4py, such as MPI.COMM_WORLD")
        self.handle = comm.py2f()
        self.rank = comm.Get_rank()
        self.size = comm.Get_size()

    def gather(self, value: Any) -> list[Any]:
        """Every rank's value."""
        return [value] if self.size == 1 else self.comm.allgather(value)

    def require_same(self, value: Any, what: str) -> None:
        if any(other != value for other in self.gather(value)):
            raise ValueError(f"{what} must be the same on every rank")

    def raise_any(self, error: Optional[BaseException]) -> None:
        """Raises this rank's error, or else a copy of the first that another has."""
        copies = self.gather(_portable(error)) if self.size > 1 else []
        first = error or next((copy for copy in copies if copy is not None), None)
        if first is not None:
            raise first

    @contextlib.contextmanager
    def together(self) -> Iterator[None]:
        """For work that is not collective: if it raises on one rank, it raises on all."""
        try:
            yield
        except BaseException as error:
            self.raise_any(error)
        self.raise_any(None)

    def layers(self, count: int, rank: Optional[int] = None) -> slice:
        """A rank's share of the grid's last axis."""
        first, held = ctypes.c_int64(), ctypes.c_int64()
        c.GfPyLayers(count, self.size, self.rank if rank is None else rank, first, held)
        return slice(first.value, first.value + held.value)

    def whole_shape(self, slab: np.ndarray, name: str) -> tuple[int, ...]:
        shapes = self.gather(slab.shape)
        if any(shape[1:] != slab.shape[1:] for shape in shapes):
            raise ValueError(f"{name}: the ranks' slabs may differ only along the first axis, but they are {shapes}")
        return (sum(shape[0] for shape in shapes), *slab.shape[1:])

    def transpose(self, slab: np.ndarray) -> np.ndarray:
        """From slabs of [x][y][z] to this rank's layers of [z][y][x]."""
        turned = slab.T
        if self.size == 1:
            return turned
        pieces = [turned[self.layers(len(turned), rank)] for rank in range(self.size)]
        return np.concatenate(self.comm.alltoall(pieces), axis=-1)

    def rebalance(self, slab: np.ndarray) -> np.ndarray:
        """From any split along the first axis to this rank's layers."""
        if self.size == 1:
            return slab
        counts = self.gather(len(slab))
        shares = [self.layers(sum(counts), rank) for rank in range(self.size)]
        if counts == [share.stop - share.start for share in shares]:
            return slab
        first = sum(counts[:self.rank])
        pieces = [slab[max(share.start - first, 0):max(share.stop - first, 0)] for share in shares]
        return np.concatenate(self.comm.alltoall(pieces))


def _portable(error: Optional[BaseException]) -> Optional[BaseException]:
    try:
        return pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"another rank raised {error!r}")
