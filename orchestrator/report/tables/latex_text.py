"""Text as LaTeX that prints it and does nothing else, and a bound on its printed width."""

import re
import unicodedata
from functools import lru_cache

from orchestrator.report.text import plain

POINTS = 8  # of a table's text
# pdfLaTeX stops at a character that its fonts lack. There it gets its code point instead.
OTHER_LETTER = r"\otherletter"
OTHER_LETTER_DEFINITION = (
    rf"\def{OTHER_LETTER}#1#2{{\ifdefined\Umathchar#1\else"
    r"\ifnum\ifcsname u8:\detokenize{#1}\endcsname\pdfstrcmp{\encodingdefault}{OT1}\else0\fi=0 "
    r"[U+#2]\else#1\fi\fi}"
)

_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_MATH = dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK.split(), strict=True))
_MATH |= {"±": "pm", "×": "times", "÷": "div", "∞": "infty", "µ": "mu", "†": "dagger"}
_MATH |= {"√": "surd", "≤": "leq", "≥": "geq", "→": "to"}
_NAMED = {"\\": "textbackslash", "~": "textasciitilde", "^": "textasciicircum", "|": "textbar"}
_NAMED |= {"<": "textless", ">": "textgreater", "…": "dots", "–": "textendash", "—": "textemdash"}
_NAMED |= {"ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE", "ø": "o", "Ø": "O", "ł": "l"}
_NAMED |= {"Ł": "L", "ı": "i", "‘": "textquoteleft", "’": "textquoteright"}
_NAMED |= {"“": "textquotedblleft", "”": "textquotedblright"}
_SIGNS = (
    {sign: f"\\{sign}" for sign in "&%#_{}"}
    | {sign: f"{{{sign}}}" for sign in "[]*`'-"}  # these would join what comes before them
    | {sign: f"\\{name}{{}}" for sign, name in _NAMED.items()}
    | {sign: f"$\\{name}$" for sign, name in _MATH.items()}
    | {"−": "$-$", "\u00a0": "~", '"': r"\texttt{\symbol{34}}"}
    | {"$": r"\symbol{36}"}  # \$ comes from a font that many installations have only as a bitmap
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_POWERS = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(_POWERS, "-0123456789")

# In font sizes: no less than in Computer Modern at 8 points, or in Times.
_WIDTHS = {
    letter: width
    for letters, width in {
        "il.,:;|": 0.3,
        " fj!'`[]-\u00a0": 0.36,
        "rst()I": 0.43,
        "cez" + _POWERS[1:]: 0.49,
        '0123456789ag$*/"{}\\^': 0.54,
        "kqvxyo?_J~": 0.57,
        "bdhnpuS": 0.61,
        "wBCEFLPTZ": 0.78,
        "ADGHKNOQRUVXY+=<>−±×÷&⁻": 0.84,
        "m%#": 0.89,
        "MW@": 1.1,
        "…": 1.6,
    }.items()
    for letter in letters
}
_WIDE_SIGN, _CODE_POINT = 1.4, 6.0


def latex_text(text: str) -> str:
    pieces = re.split(f"([{_POWERS}]+)", unicodedata.normalize("NFC", plain(text)))
    return "".join(
        f"$^{{{piece.translate(_LOWERED)}}}$" if at % 2 else "".join(map(_letter, piece))
        for at, piece in enumerate(pieces)
    )


@lru_cache(maxsize=4096)
def printed_width(text: str) -> float:
    """In points."""
    return POINTS * sum(_WIDTHS.get(letter) or _rare_width(letter) for letter in text)


@lru_cache(maxsize=1024)
def _letter(letter: str) -> str:
    if letter in _SIGNS or letter.isascii():
        return _SIGNS.get(letter, letter)
    base, accent = (parts := unicodedata.normalize("NFD", letter))[0], parts[1:]
    if base.isascii() and base.isalpha() and accent in _ACCENTS:
        dotless = "\\i" if base == "i" else base
        return f"\\{_ACCENTS[accent]}{{{dotless}}}"
    return f"{OTHER_LETTER}{{{letter}}}{{{ord(letter):04X}}}"


def _rare_width(letter: str) -> float:
    if _letter(letter).startswith(OTHER_LETTER):
        return _CODE_POINT
    return max(_WIDTHS.get(unicodedata.normalize("NFD", letter)[0], _WIDE_SIGN), 0.54)
