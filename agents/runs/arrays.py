"""Named arrays in a file, written whole or not at all, and read without unpickling."""

import io
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import torch

from transit_env.common.arrays import Array
from transit_env.common.files import read_bytes
from transit_env.common.storage import write_atomically
from transit_env.errors import InputError

Arrays = dict[str, Array]


def write_arrays(path: Path, arrays: Arrays) -> None:
    """As NumPy's .npz."""
    content = io.BytesIO()
    np.savez(content, allow_pickle=False, **arrays)
    write_atomically(path, content.getvalue())


@contextmanager
def reading_arrays(path: Path) -> Iterator[Arrays]:
    """A failure to read the arrays, or to use them, becomes an error that names the file."""
    content = read_bytes(path)
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as stored:
            yield dict(stored)
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, RuntimeError, EOFError, zipfile.BadZipFile):
        raise InputError(f"{path} is damaged, or belongs to another run") from None


def from_tensors(tensors: Mapping[str, torch.Tensor], prefix: str = "") -> Arrays:
    """Copies, with a prefix on their names."""
    return {prefix + name: tensor.detach().numpy().copy() for name, tensor in tensors.items()}


def to_tensors(arrays: Arrays, prefix: str = "") -> dict[str, torch.Tensor]:
    """Those whose names have the prefix, without it."""
    own = (name for name in arrays if name.startswith(prefix))
    return {name.removeprefix(prefix): torch.tensor(arrays[name]) for name in own}


def from_optimizer(optimizer: torch.optim.Optimizer, prefix: str) -> Arrays:
    """Its moments."""
    arrays: Arrays = {}
    for parameter, moments in optimizer.state_dict()["state"].items():
        arrays |= from_tensors(moments, f"{prefix}{parameter}/")
    return arrays


def to_optimizer(optimizer: torch.optim.Optimizer, arrays: Arrays, prefix: str) -> None:
    """Give it the moments that `from_optimizer` took."""
    state: dict[int, dict[str, torch.Tensor]] = {}
    for name, tensor in to_tensors(arrays, prefix).items():
        parameter, moment = name.split("/")
        state.setdefault(int(parameter), {})[moment] = tensor
    optimizer.load_state_dict(optimizer.state_dict() | {"state": state})
