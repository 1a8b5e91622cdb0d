"""Numbers as people and spreadsheets write them."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stations import units

NUMBER = re.compile(
    r"[-+−(]?(?:\d{1,3}(?:[ \xa0\u202f'’.,]\d{3})+(?:[.,]\d*)?|\d+(?:[.,]\d*)?|[.,]\d+)"
    r"(?:[eE][-+]?\d{1,3})?[-)]?"
)
NO_VALUE = re.compile(
    r"|[-–—_*/?.]+|[-+]?(?:nan|inf|infinity)|#?n[/.]?[ad]\.?|null|none|nil|m|mq|s/d|missing",
    re.IGNORECASE,
)
_UNIT_AFTER = re.compile(r"(?<=[\d.])\s*(?:°\s?[CF]?|%|m|m/s|km/h|[a-zA-Z]{1,3}[ /·]c?m\S{0,3})$")
_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?$"
_GROUPED = r"^[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+$"


class Numbers(NamedTuple):
    values: np.ndarray
    unreadable: np.ndarray  # the rows that hold something else
    thousands: str = ""  # a sign that might have been decimal, but was taken for thousands
    unit: str = ""  # if it is typed beside the numbers


def read_numbers(cells: pa.Array, decimal: str = "", *, are_large: bool = False) -> Numbers:
    """Parse a column of texts as numbers, with NaN where a cell holds none.

    `decimal` is "point", "comma", or "" to detect it. `are_large` says that the column's unit gives
    values in the thousands, so that "1,023" more likely means 1023 than 1.023.
    """
    if pa.types.is_floating(cells.type):
        return Numbers(_finite(cells), np.empty(0, int))
    if decimal != "comma" and (quick := plain_numbers(cells)) is not None:
        fractions = quick[np.isfinite(quick) & (quick != np.floor(quick))]
        if decimal or not len(fractions) or not (1 <= fractions.min() <= fractions.max() < 100):
            return Numbers(quick, np.empty(0, int))
    encoded = cells.dictionary_encode()
    texts, rows = encoded.dictionary, encoded.indices.to_numpy()
    odd = pc.invert(pc.match_substring_regex(texts, r"^[-+]?[\d.,]+$"))
    odd_texts = texts.filter(odd).to_pylist()
    texts = pc.replace_with_mask(texts, odd, pa.array(map(tidied, odd_texts), texts.type))
    mark, is_guess = (decimal, False) if decimal else _decimal_mark(texts, are_large)
    point, thousands = (".", ",") if mark == "point" else (",", ".")
    grouped = rf"^[-+]?[1-9]\d{{0,2}}(\{thousands}\d{{3}})+(\{point}\d*)?$"
    ungrouped = pc.replace_substring(texts, thousands, "")
    plain = pc.if_else(pc.match_substring_regex(texts, grouped), ungrouped, texts)
    if mark == "comma":
        plain = pc.replace_substring(plain, ",", ".")
    is_number = pc.match_substring_regex(plain, _PLAIN)
    values = _finite(pc.if_else(is_number, plain, None).cast(pa.float64()))
    is_other = np.isnan(values) & pc.not_equal(texts, "").to_numpy(zero_copy_only=False)
    typed = next((units.find(text) for text in odd_texts[:50] if _UNIT_AFTER.search(text)), "")
    return Numbers(values[rows], np.flatnonzero(is_other[rows]), thousands * is_guess, typed)


def plain_decimal_mark(cells: list[str]) -> str:
    """The decimal mark, "." or ",", if some cell shows it unambiguously; otherwise ""."""
    found = re.search(r"^-?\d*([.,])(?:\d\d?|\d{4,})$", "\n".join(cells), re.MULTILINE)
    return found[1] if found else ""


def tidied(text: str) -> str:
    """Strip a number's spaces and unit and put its sign in front. Text such as "N/A" gives ""."""
    text = unicodedata.normalize("NFKC", text[:100]).replace("−", "-").strip()
    if NO_VALUE.fullmatch(text):
        return ""
    text = re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", _UNIT_AFTER.sub("", text))
    if negative := re.fullmatch(r"\(([\d.,]+)\)|([\d.,]+)-", text):
        return f"-{negative[1] or negative[2]}"
    return text


def plain_numbers(cells: pa.Array) -> np.ndarray | None:
    """Parse a column quickly, or return None unless every cell is empty or a plain float."""
    cells = pc.if_else(pc.equal(cells, ""), None, cells)
    try:
        cells[:: len(cells) // 200 + 1].cast(pa.float64())  # each cell that fails costs much time
        return _finite(cells.cast(pa.float64()))
    except pa.ArrowInvalid:
        return None


def _finite(numbers: pa.Array) -> np.ndarray:
    values = numbers.to_numpy(zero_copy_only=False)
    return np.where(np.isinf(values), np.nan, values) if np.isinf(values).any() else values


def _decimal_mark(texts: pa.Array, are_large: bool) -> tuple[str, bool]:
    """Detect a column's decimal mark, and say whether it is a guess from the numbers' size."""

    def count(pattern: str) -> int:
        return pc.sum(pc.match_substring_regex(texts, pattern)).as_py() or 0

    grouped = {mark: count(_GROUPED.format(mark=mark)) for mark in ".,"}
    sure = {mark: count(rf"^[-+]?[\d.,]*\{mark}\d+([eE].*)?$") - grouped[mark] for mark in ".,"}
    if sure["."] or sure[","]:
        return ("comma" if sure[","] > sure["."] else "point"), False
    # Beside whole numbers such as 987, "1,023" means 1023; beside 0 and "2,500" it means 1.023.
    are_large = are_large and max(grouped.values()) >= 5 and not count(r"^([4-9]\d|\d{3})[.,]")
    is_thousands = (are_large or count(r"^[1-9]\d\d$") > 0) and any(grouped.values())
    return ("comma" if (grouped[","] > grouped["."]) != is_thousands else "point"), is_thousands
