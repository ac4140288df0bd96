"""The time of each rating, from numbers or from dates in ISO order."""

from typing import NamedTuple

import numpy as np

from bandits.base.errors import InputError
from bandits.readers.description import shortened
from bandits.readers.matrix import Ids

_SECONDS = 1e8, 4e9  # since 1970: numbers in this range are the years 1973 to 2096
_ISO = r"^(\d{4}[-/]\d\d[-/]\d\d(?:[T ]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?)?) ?(?:Z|UTC|[+-]\d\d:?\d*)?$"


class Times(NamedTuple):
    values: np.ndarray  # seconds since 1970 if they are dates; else only their order counts
    are_dates: bool
    zone: str = ""  # as words

    def text(self, value: float) -> str:
        return str(np.datetime64(int(value), "s"))[:10] if self.are_dates else f"{value:.15g}"

    @property
    def note(self) -> str:
        return f"times from {self.text(self.values.min())} to {self.text(self.values.max())}" + (
            self.zone and f", {self.zone}"
        )


def times_of_numbers(numbers: np.ndarray) -> Times:
    for unit, word in (1, "seconds"), (1000, "milliseconds"):
        if _SECONDS[0] * unit <= numbers.min() and numbers.max() < _SECONDS[1] * unit:
            return Times(numbers / unit, True, f"read as {word} since 1970, in UTC")
    return Times(numbers, False)


def times_of(cells: Ids, where: str) -> Times:
    """A date's clock time is taken as it is written, whatever zone follows it."""
    import pandas as pd

    used, codes = np.unique(cells.codes, return_inverse=True)
    texts = pd.Series(cells.names, dtype=object).iloc[used].str.strip()
    numbers = pd.to_numeric(texts, errors="coerce").to_numpy(float)
    if (are_numbers := np.isfinite(numbers)).all():
        return times_of_numbers(numbers[codes])
    written = texts.str.extract(_ISO, expand=False).str.replace("/", "-")
    dates = pd.to_datetime(written, format="ISO8601", errors="coerce").to_numpy("datetime64[ms]")
    if (are_dates := ~np.isnat(dates)).all():
        return Times(dates.astype(np.int64)[codes] / 1000, True, "with the hours as written")
    odd = texts.iloc[max(are_numbers, are_dates, key=np.count_nonzero).argmin()]
    raise InputError(
        f"{where} holds {repr(shortened(odd)) if odd else 'an empty cell'}, which is no time that "
        "reads just one way. Write every time as in 2024-01-31 18:30, or every one as a number."
    )
