"""DejaVu Sans, cut down to the common letters and kept in the cache folder.

Each PDF embeds the glyphs that it uses. Picking them from the whole font takes longer than
drawing the figure, and picking them from this one does not. Other letters come from the whole.
"""

import io
from functools import cache
from pathlib import Path

import matplotlib as mpl
from matplotlib.font_manager import FontEntry, fontManager

from bandits.code import cache_folder
from orchestrator.store.files import write_whole

_WHOLE, _CUT = "DejaVu Sans", "DejaVu Sans, common letters"
_LETTERS = [*range(0x20, 0x7F), *range(0xA0, 0x100), *map(ord, "−…απ⁻⁰⁴⁵⁶⁷⁸⁹")]


@cache
def font_families() -> list[str]:
    """In the order in which matplotlib should try them."""
    file = cache_folder() / "fonts" / f"{mpl.__version__}-{sum(_LETTERS)}.ttf"
    if not file.exists():
        try:
            write_whole(file, _cut_font())
        except OSError:  # a cache that cannot be written costs only time
            return [_WHOLE]
    fontManager.ttflist.append(FontEntry(fname=str(file), name=_CUT, size="scalable", weight=400))
    return [_CUT, _WHOLE]


def _cut_font() -> bytes:
    from fontTools import subset

    options = subset.Options(hinting=False, legacy_kern=True, glyph_names=True)
    options.drop_tables += ["GDEF", "GPOS", "GSUB", "MATH", "FFTM"]
    font = subset.load_font(Path(mpl.get_data_path(), "fonts/ttf/DejaVuSans.ttf"), options)
    cutter = subset.Subsetter(options)
    cutter.populate(unicodes=_LETTERS)
    cutter.subset(font)
    file = io.BytesIO()
    font.save(file)
    return file.getvalue()
