"""The rank that a heading or an answer names, such as the 2 of "Second choice" or "Zweitwunsch"."""

# ruff: noqa: RUF001 (the Cyrillic letters are meant)

import re

from acpar.formats.tables.vocabulary import plain

_WORDS = (
    "first erste?[mnrs]? premi[eè]re? primer[ao]? prim[ao] primeir[ao] eerste först[ae] første "
    "pierwsz[aey] перв(?:ый|ая|ое)",
    "second zweite?[mnrs]? deuxi[eè]me seconde segund[ao] second[ao] tweede andr[ae] andet "
    "drug(?:a|ie?) втор(?:ой|ая|ое)",
    "third dritte?[mnrs]? troisi[eè]me tercer[ao]? terz[ao] terceir[ao] derde tredje "
    "trzeci[ae]? трет(?:ий|ья|ье)",
    "fourth vierte?[mnrs]? quatri[eè]me cuart[ao] quart[ao] vierde fjärde fjerde czwart[aey] "
    "четв[её]рт(?:ый|ая|ое)",
    "fifth fünfte?[mnrs]? cinqui[eè]me quint[ao] vijfde femte piąt[aey] пят(?:ый|ая|ое)",
    "sixth sechste?[mnrs]? sixi[eè]me sext[ao] sest[ao] zesde",
    "seventh siebte?[mnrs]? septi[eè]me s[eé]p?tim[ao] settim[ao] zevende",
    "eighth achte?[mnrs]? huiti[eè]me o[cit]tav[ao] achtste",
    "ninth neunte?[mnrs]? neuvi[eè]me noven[ao] non[ao] negende",
    "tenth zehnte?[mnrs]? dixi[eè]me d[eé]cim[ao] tiende",
)
_ENDINGS = "wunsch|wahl|keuze|valg|handsval"
"""Those of a word that joins an ordinal to "choice"."""
_SPELT_OUT = [
    re.compile(rf"\b(?:{'|'.join(words.split())})(?:{_ENDINGS})?\b|第{numeral}(?![一-十])")
    for words, numeral in zip(_WORDS, "一二三四五六七八九十", strict=True)
]
_MARKED = re.compile(r"\b([1-9][0-9]?)(?:st|nd|rd|th|[eè]?re|er|[eè]me|e|ste|de|[ºª])\b")
_NUMBER = re.compile(r"(?<![0-9])[1-9][0-9]?(?![0-9])")
CHOICE = re.compile(
    rf".*(?:\b(?:choice|pref(?:erence)?|wish|choix|v(?:œ|oe)u|opci[oó]n|elecci[oó]n|scelta|op[cç][aã]o"
    rf"|escolha|prefer[eê]n(?:za|cia)|préférence|wybór|выбор)s?\b|(?:{_ENDINGS})\b|希望|志[愿願]|지망).*"
)
"""A text that speaks of a choice."""


def rank_in(text: str) -> int | None:
    """An ordinal counts before a plain number, and of those the last, as in "Q7: choice 2"."""
    words = plain(text)
    marked = [(found.start(), int(found[1])) for found in _MARKED.finditer(words)]
    for rank, pattern in enumerate(_SPELT_OUT, 1):
        marked += [(found.start(), rank) for found in pattern.finditer(words)]
    if marked:
        return min(marked)[1]
    numbers = _NUMBER.findall(words)
    return int(numbers[-1]) if numbers else None


def is_plainly_a_rank(cell: str) -> bool:
    """As "2nd" and "Choice 2" are, and "Project 2" and "Second World War" are not."""
    words = plain(cell)
    is_alone = any(pattern.fullmatch(words) for pattern in (_MARKED, *_SPELT_OUT))
    return is_alone or (CHOICE.fullmatch(words) is not None and rank_in(cell) is not None)
