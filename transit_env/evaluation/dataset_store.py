"""A Minari dataset that is whole at every moment. Minari itself writes only into a hidden draft."""

import os
import re
import shutil
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import h5py
import minari
from minari.storage.datasets_root_dir import get_dataset_path

from transit_env.common.storage import holding, put_in_place, writing
from transit_env.errors import InputError

ID = re.compile(r"(?!.{201}|.*-v\d+/)([-\w]{2,}/)*[-\w]+-v(0|[1-9]\d*)", re.ASCII)
EPISODES, METADATA = "main_data.hdf5", "metadata.json"
OVERHEAD_BYTES = 200_000  # of an episode in the file, besides twice its arrays


class DatasetStore:
    """`stored` is the dataset as it stands, or None before its first episodes.

    `seeds` are those of its episodes.
    """

    def __init__(self, dataset_id: str, root: Path, drafts: Path) -> None:
        self._id, self._root, self._drafts = dataset_id, root, drafts
        self._data, self._draft = (own / dataset_id / "data" for own in (root, drafts))
        self.seeds = set[int]()
        self.stored = self._read() if self._data.exists() else None

    def add(
        self, episodes: Sequence[Mapping[str, Any]], env: Any, about: Mapping[str, str]
    ) -> None:
        """The episodes' file is replaced first, and then the one that says how many count."""
        with writing(self._data):
            shutil.rmtree(self._drafts, ignore_errors=True)
            try:
                draft = self._copied() if self.stored is not None else self._new(env, about)
                _reserve(self._draft / EPISODES, episodes)
                with h5py.File(self._draft / EPISODES, "a", track_order=True) as file:
                    for name in set(file) - {f"episode_{n}" for n in range(draft.total_episodes)}:
                        del file[name]  # a killed run has stored it, and not counted it
                buffers = [minari.data_collector.EpisodeBuffer(**own) for own in episodes]
                draft.update_dataset_from_buffer(buffers)
                self._publish()
            finally:
                shutil.rmtree(self._drafts, ignore_errors=True)
        self.stored = self._read()

    def _read(self) -> Any:
        try:
            dataset = minari.MinariDataset(self._data)
            episodes = dataset.storage.get_episode_metadata(dataset.episode_indices)
            self.seeds = {own["seed"] for own in episodes}
            return dataset
        except (ValueError, KeyError, OSError) as error:
            raise InputError(f"{self._data} is damaged ({error}); choose another id") from None

    def _copied(self) -> Any:
        self._draft.mkdir(parents=True)
        for name in EPISODES, METADATA:
            shutil.copyfile(self._data / name, self._draft / name)
        return minari.MinariDataset(self._draft)

    def _new(self, env: Any, about: Mapping[str, str]) -> Any:
        asks_for_authors = warnings.catch_warnings(action="ignore", category=UserWarning)
        self._drafts.mkdir()
        with patch.dict(os.environ, MINARI_DATASETS_PATH=str(self._drafts)), asks_for_authors:
            draft = minari.create_dataset_from_buffers(self._id, [], env)
        draft.storage.update_metadata(dict(about))
        return draft

    def _publish(self) -> None:
        if self.stored is not None:
            for name in EPISODES, METADATA:
                put_in_place(self._draft / name, self._data / name)
            return
        self._data.parent.mkdir(parents=True, exist_ok=True)
        for draft in list(self._drafts.rglob("*.*")):
            path = self._root / draft.relative_to(self._drafts)
            if draft.parent == self._draft:
                put_in_place(draft, draft)
            elif not path.exists():  # it describes a namespace
                put_in_place(draft, path)
        self._draft.rename(self._data)


@contextmanager
def open_dataset(dataset_id: str) -> Iterator[DatasetStore]:
    """One run at a time may hold it."""
    if not ID.fullmatch(dataset_id) or "data" in dataset_id.split("/"):
        raise InputError(f"{dataset_id!r} is no id such as transit/towns/mpc-v0")
    with writing(Path(dataset_id)):
        root = get_dataset_path()
    folder = root / ".drafts" / dataset_id.replace("/", ".")
    with holding(folder, "dataset"):
        yield DatasetStore(dataset_id, root, folder / "draft")


def _reserve(path: Path, episodes: Sequence[Mapping[str, Any]]) -> None:
    """See that the file can grow by so much. HDF5 cannot close a file that it failed to write."""
    with path.open("ab") as file:
        size = file.tell()
        for episode in episodes:
            arrays = *episode["observations"].values(), episode["actions"]
            file.write(bytes(OVERHEAD_BYTES + 2 * sum(own.nbytes for own in arrays)))
        file.truncate(size)
