"""Names reduced to what stays the same however they are typed."""

import re
import unicodedata


def folded(text: str) -> str:
    """In lower case, without accents, and with full-width signs and superscripts made plain."""
    text = unicodedata.normalize("NFKD", text).casefold().replace("ı", "i").replace("−", "-")
    return "".join(letter for letter in text if not unicodedata.combining(letter))


def words(text: str) -> str:
    """Its runs of letters and of digits: "Température_2m [°C]" gives "temperature 2 m c"."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+", folded(text[:300])))


def key(text: str) -> str:
    return words(text).replace(" ", "")


def shown(text: str, most: int = 60) -> str:
    """A piece of a file, fit to be quoted in a message."""
    text = "".join(letter if letter.isprintable() else " " for letter in text[: most + 1]).strip()
    return text if len(text) <= most else f"{text[:most]}…"
