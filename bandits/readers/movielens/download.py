"""Fetches MovieLens, only on request. A file is kept only once it is whole and can be read."""

import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from http.client import HTTPException
from pathlib import Path

from bandits.base.cache import cache_folder
from bandits.base.errors import InputError
from bandits.base.files import staged
from bandits.readers.limits import check_bytes

TERMS = """\
MovieLens belongs to GroupLens Research, University of Minnesota. In short, its terms are:
  - it is for research, and commercial use needs GroupLens's permission;
  - publications cite Harper and Konstan, "The MovieLens Datasets: History and Context", 2015;
  - you claim no endorsement by the university or by GroupLens;
  - you do not pass MovieLens 1M on without permission.
The full terms are in the README inside the zip."""
_TIMEOUT = 30  # seconds of silence


def download(url: str, check: Callable[[Path, str], object]) -> Path:
    """The zip at `url`, fetched once. `check` raises InputError for a file that is of no use."""
    if not url.startswith(("https://", "http://")):
        raise InputError(
            "instance.url must start with https:// or http://. For a file, set instance.path."
        )
    folder = cache_folder() / "downloads" / hashlib.sha256(url.encode()).hexdigest()[:16]
    name = url.partition("?")[0].rpartition("/")[2]
    target = folder / (name if re.fullmatch(r"[\w.-]{1,80}\.zip", name) else "movielens.zip")
    if target.is_file():
        with suppress(InputError):
            check(target, target.name)
            return target
    try:
        with staged(target) as draft:
            _fetch(url, draft, target.name)
            check(draft, target.name)
    except (OSError, ValueError, HTTPException) as error:
        raise InputError(
            f"Could not download {target.name}: {str(error).rstrip('.')}. Nothing was kept. "
            "Try again, or fetch the zip yourself and set instance.path."
        ) from error
    return target


def _fetch(url: str, draft: Path, name: str) -> None:
    from urllib.request import urlopen

    from rich.console import Console
    from rich.progress import DownloadColumn, Progress

    console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
    console.print(TERMS)
    with (
        urlopen(url, timeout=_TIMEOUT) as response,
        draft.open("wb") as file,
        Progress(*Progress.get_default_columns(), DownloadColumn(), console=console) as progress,
    ):
        promised = response.length
        check_bytes(promised or 0, name)
        bar = progress.add_task(f"Downloading {name}", total=promised)
        while block := response.read(2**16):
            progress.advance(bar, file.write(block))
            check_bytes(file.tell(), name)
        if promised is not None and file.tell() < promised:
            raise ConnectionError(f"it broke off after {file.tell():,} of {promised:,} bytes")
