"""Normalising text, so that names compare equal however they were typed."""

import re
import unicodedata


def folded(text: str) -> str:
    """In lower case, without accents, and with full-width signs and superscripts made plain."""
    text = unicodedata.normalize("NFKD", text).casefold().replace("ı", "i").replace("−", "-")
    return "".join(letter for letter in text if not unicodedata.combining(letter))


def words(text: str) -> str:
    """A text's folded words and numbers: "Température_2m [°C]" gives "temperature 2 m c"."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+", folded(text[:300])))


def key(text: str) -> str:
    """A name's folded letters and digits alone, for comparing names."""
    return words(text).replace(" ", "")


def shown(text: str, most: int = 60) -> str:
    """Shorten text from a file and blank its unprintable characters, to quote it in a message."""
    text = "".join(letter if letter.isprintable() else " " for letter in text[: most + 1]).strip()
    return text if len(text) <= most else f"{text[:most]}…"
