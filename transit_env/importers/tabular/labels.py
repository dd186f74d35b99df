"""Labels compared as people mean them."""

import re
import unicodedata

_PLATFORM = re.compile(
    r"([\s,(-]+((platform|plat|track|stand|bay|gleis|steig|quai|voie|and[eé]n|plataforma|binario)"
    r"\.? ?\w{1,3}|(north|south|east|west|in|out)bound( platform)?|platform)\)?)+$"
)


def plain(label: str) -> str:
    """Without letter case and stray spaces."""
    return " ".join(unicodedata.normalize("NFKC", label).casefold().split())


def loose_id(label: str) -> str:
    """A spreadsheet turns 007 into 7, or into 7.0."""
    return re.sub(r"^0*(\d+)([.,]0+)?$", r"\1", plain(label))


def words(label: str) -> list[str]:
    """Without accents and punctuation too."""
    apart = unicodedata.normalize("NFKD", label.casefold())
    letters = unicodedata.normalize("NFKC", re.sub("[\u0300-\u036f]", "", apart))
    return "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in letters).split()


def heading_words(heading: str) -> list[str]:
    """The words of a column's name, which may be in camel case."""
    return words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))


def without_platform(name: str) -> str:
    """A plain stop name, less an ending such as "Platform 2" or "(northbound)"."""
    return _PLATFORM.sub("", plain(name))
