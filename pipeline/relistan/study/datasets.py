"""Data that may not be redistributed: found on disk, or else downloaded and checked."""

import http.client
import os
import shutil
import urllib.request
from dataclasses import dataclass
from pathlib import Path

from relistan.bundle import DATA
from relistan.storage import atomic, cache_folder, leftovers, remove_abandoned, sha256

TIMEOUT_SECONDS = 10


class UnavailableError(Exception):
    """The files are not on disk and cannot be downloaded. The message gives the remedy."""


@dataclass(frozen=True)
class Dataset:
    name: str
    address: str
    files: dict[str, str]  # the sha256 of each
    converter: str  # a module whose convert(folder) returns the table


DATASETS = {
    "titan": Dataset(
        "titan",
        "https://raw.githubusercontent.com/olcf/TitanGPULife/f3303559ff63d341eb913ac530267b412d30ed7e/data",
        {
            "gc_summary_loc.csv": "07ece0f04e2bf20eb7c9e7eba05f6cd772ea89da08af5761be403635d3490ada",
            "gc_full.csv": "a1f29b9b9b67c1e8ef2370cbaf783e4eeb7ba9ccadc5511ca7056d8feeeefed8",
        },
        "relistan.study.titan",
    )
}


def _download(address: str, target: Path, expected: str) -> None:
    if target.is_file() and sha256(target) == expected:
        return
    remove_abandoned(leftovers(target))
    with atomic(target) as scratch:
        with urllib.request.urlopen(address, timeout=TIMEOUT_SECONDS) as reply, scratch.open("wb") as file:
            shutil.copyfileobj(reply, file)
        if sha256(scratch) != expected:
            raise OSError(f"{target.name} arrived cut short or altered: its sha256 is wrong")


def locate(dataset: Dataset) -> Path:
    """The folder that holds sound copies of all the files."""
    named, downloads = os.environ.get("RELISTAN_DATA"), cache_folder() / "data" / dataset.name
    places = [Path(named).resolve()] if named else []
    altered = []
    for folder in [*(place / dataset.name for place in [*places, DATA / "external"]), downloads]:
        present = [name for name in dataset.files if (folder / name).is_file()]
        wrong = [name for name in present if sha256(folder / name) != dataset.files[name]]
        if len(present) == len(dataset.files) and not wrong:
            return folder
        altered += [f" {folder / name} was passed over, as its sha256 is wrong." for name in wrong]
    mirror = os.environ.get("RELISTAN_MIRROR")
    address = f"{mirror.rstrip('/')}/{dataset.name}" if mirror else dataset.address
    try:
        for name, expected in dataset.files.items():
            _download(f"{address}/{name}", downloads / name, expected)
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise UnavailableError(
            f"The {dataset.name} data could not be downloaded ({getattr(error, 'reason', error)}).{''.join(altered)} "
            f"Run again with a network, or fetch {' and '.join(dataset.files)} from {dataset.address}/ into a folder "
            f"named {dataset.name}, and set RELISTAN_DATA to the folder that holds it."
        ) from error
    return downloads
