"""DejaVu Sans, cut down to the common letters and kept in the cache folder.

Each PDF embeds the glyphs that it uses. Picking them from the whole font takes longer than
drawing the figure, and picking them from this one does not. Other letters come from the whole.
"""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import matplotlib as mpl
from matplotlib.font_manager import FontEntry, fontManager

from bandits.base.cache import cache_folder
from bandits.base.files import write_whole

WHOLE, _CUT = "DejaVu Sans", "DejaVu Sans, common letters"
_LETTERS = [*range(0x20, 0x7F), *range(0xA0, 0x100), *map(ord, "−…→∞απ⁻⁰⁴⁵⁶⁷⁸⁹")]


@contextmanager
def quick_fonts() -> Iterator[list[str]]:
    """Families in the order in which matplotlib should try them. It knows ours only meanwhile."""
    file = cache_folder() / "fonts" / f"{mpl.__version__}-{sum(_LETTERS)}.ttf"
    with suppress(OSError):  # a cache that cannot be written costs only time
        if not file.exists():
            write_whole(file, _cut_font())
    if not os.path.exists(file):
        yield [WHOLE]
        return
    entry = FontEntry(fname=str(file), name=_CUT, size="scalable", weight=400)
    fontManager.ttflist.append(entry)
    try:
        yield [_CUT, WHOLE]
    finally:
        fontManager.ttflist.remove(entry)


def _cut_font() -> bytes:
    from fontTools import subset

    options = subset.Options(hinting=False, legacy_kern=True, glyph_names=True)
    options.drop_tables += ["GDEF", "GPOS", "GSUB", "MATH", "FFTM"]
    cutter, file = subset.Subsetter(options), io.BytesIO()
    cutter.populate(unicodes=_LETTERS)
    with subset.load_font(Path(mpl.get_data_path(), "fonts/ttf/DejaVuSans.ttf"), options) as font:
        cutter.subset(font)
        font.save(file)
    return file.getvalue()
