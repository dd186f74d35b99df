"""Named arrays in a file, written whole or not at all, and read without unpickling."""

import io
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import torch

from transit_env.common.arrays import Array
from transit_env.common.files import read_bytes
from transit_env.common.storage import write_atomically
from transit_env.errors import InputError

Arrays = dict[str, Array]
Parts = Mapping[str, torch.nn.Module | torch.optim.Optimizer]
"""Networks and optimizers, each by the prefix of its arrays' names."""


def write_arrays(path: Path, arrays: Arrays, compressed: bool = False) -> None:
    """As NumPy's .npz."""
    content = io.BytesIO()
    (np.savez_compressed if compressed else np.savez)(content, allow_pickle=False, **arrays)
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


def state_of(parts: Parts) -> Arrays:
    """The networks' weights, and the optimizers' moments for each parameter."""
    tensors: dict[str, torch.Tensor] = {}
    for prefix, part in parts.items():
        if isinstance(part, torch.nn.Module):
            tensors |= part.state_dict(prefix=prefix)
        else:
            for parameter, moments in part.state_dict()["state"].items():
                tensors |= {f"{prefix}{parameter}/{name}": own for name, own in moments.items()}
    return {name: tensor.numpy() for name, tensor in tensors.items()}


def load_state(parts: Parts, arrays: Arrays) -> None:
    """Put back what `state_of` gave."""
    for prefix, part in parts.items():
        names = (name for name in arrays if name.startswith(prefix))
        state: Any = {name.removeprefix(prefix): torch.tensor(arrays[name]) for name in names}
        if isinstance(part, torch.optim.Optimizer):
            moments: dict[int, dict[str, torch.Tensor]] = {}
            for name, tensor in state.items():
                parameter, moment = name.split("/")
                moments.setdefault(int(parameter), {})[moment] = tensor
            state = part.state_dict() | {"state": moments}
        part.load_state_dict(state)
