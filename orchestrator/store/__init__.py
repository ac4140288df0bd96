"""The folder that keeps finished seeds, finished sweeps and the embedded MLflow database."""

import json
import secrets
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from bandits.base.errors import InputError
from bandits.base.files import write_whole
from orchestrator.keys.cells import Keys
from orchestrator.keys.numpy_draws import KNOWN, Draws, installed_draws, installed_versions
from orchestrator.keys.revisions import SamplersName
from orchestrator.store.locks import Lock
from orchestrator.store.seeds import FORMAT, StoredSeeds
from orchestrator.store.sweeps import StoredSweeps

__all__ = ["Store"]


class Identity(NamedTuple):
    """What tells a store's runs in MLflow from those of any other."""

    id: str
    since: float  # when the store was made
    earlier_sweeps: list[str]  # those that it had before it had an id


class Store:
    """Making one checks the format and writes nothing; `create` makes the folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.seeds = StoredSeeds(folder / "seeds")
        self.sweeps = StoredSweeps(folder / "sweeps")
        self._marker = folder / "format.json"
        if folder.exists() and not folder.is_dir():
            raise InputError(f"The store {folder} is a file. Set store= to a folder.")
        if self.exists():
            self._check_format()

    def exists(self) -> bool:
        return self._marker.exists()

    def create(self) -> None:
        if not self.exists():
            write_whole(self._marker, json.dumps({"format": FORMAT}).encode())
        self.identity()
        if (versions := installed_versions()) not in self._samplers():
            noted = json.dumps([versions, installed_draws()]).encode()
            write_whole(self.folder / "samplers" / f"{'-'.join(versions)}.json", noted)

    def identity(self) -> Identity:
        """Made when it is first asked for."""
        file = self.folder / "identity.json"
        with Lock(self.folder / "identity.lock"):
            with suppress(FileNotFoundError, ValueError, TypeError, KeyError):
                held = json.loads(file.read_bytes())
                return Identity(*(held[field] for field in Identity._fields))
            since = (self._marker if self.exists() else self.folder).stat().st_mtime
            made = Identity(secrets.token_hex(16), since, sorted(self.sweeps.ids()))
            write_whole(file, json.dumps({"format": 1, **made._asdict()}).encode(), sync=True)
            return made

    def keys(self) -> Keys:
        versions = {installed_versions(): installed_draws(), **self._samplers()}
        return Keys(stored, versions) if (stored := self.seeds.stored_keys()) else Keys()

    def _samplers(self) -> dict[SamplersName, Draws]:
        """What versions of NumPy and Numba draw: the known ones, and all that used this store."""
        found: dict[SamplersName, Draws] = {}
        for file in sorted(self.folder.glob("samplers/*.json")):
            with suppress(ValueError, TypeError):
                versions, draws = json.loads(file.read_bytes())
                found[tuple(versions)] = Draws(*draws)
        return {**KNOWN, **found}

    def require(self) -> None:
        if not self.exists():
            raise InputError(
                f"There is no store at {self.folder}. Run a sweep first, "
                "or point to its store with store=FOLDER."
            )

    def _check_format(self) -> None:
        try:
            found = int(json.loads(self._marker.read_bytes())["format"])
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{self._marker} is damaged. Delete that file and run the sweep again: "
                "each stored entry is checked by itself, so nothing is lost."
            ) from None
        if found != FORMAT:
            raise InputError(
                f"The store {self.folder} has format {found}, and this fairbandit reads format "
                f"{FORMAT}. Upgrade fairbandit, or start another store with store=FOLDER."
            )
