"""The words by which people head their columns. They raise doubts, and never change a figure."""

import re
from collections import Counter
from collections.abc import Collection
from functools import lru_cache

_LONGEST = 200
"""Only so much of a heading is looked at."""


def _one_of(words: str) -> str:
    return f"(?:{'|'.join(words.split())})"


_COSTS = _one_of(
    "cost price weight profit distance dist score time value rank ranking bid rating preference "
    "pref utility penalty duration km kilomet(?:er|re) mile minute hour second point eur euro usd "
    "kosten preis punkte rang entfernung coût cout prix note coste costo precio distancia"
)
_ENTITIES = _one_of(
    "name id student pupil person people employee staff worker driver nurse teacher agent member "
    "reviewer referee judge paper submission project topic course job task item order shift slot "
    "machine vehicle van truck depot shop store site warehouse plant customer client supplier city "
    "town place location room team group voter candidate applicant origin source destination "
    "target from to row column col variable who where nom nombre kunde fahrer label resource "
    "tutor ta mentor lecturer doctor patient player crew pilot flight operator technician volunteer"
)
_IDS = _one_of("id nr no num number code index idx key")
_TOTALS = _one_of("totals? subtotal sum summe gesamt somme totale totaal suma 合計")
_AVERAGES = _one_of("average avg mean median moyenne mittelwert durchschnitt promedio 平均")
_CAPACITIES = _one_of(
    "capacity capacities cap supply demand limit quota kapazität capacité capacidad capacità 定員"
)
_CHOICES = _one_of("choice preference pref wish wahl wunsch choix vœu voeu opción keuze scelta")
_CALENDAR = re.compile(
    _one_of(
        "mon(?:day)? tues?(?:day)? wed(?:nesday)? thu(?:rs?)?(?:day)? fri(?:day)? sat(?:urday)? "
        "sun(?:day)? jan(?:uary)? feb(?:ruary)? mar(?:ch)? apr(?:il)? may june? july? aug(?:ust)? "
        "sep(?:t|tember)? oct(?:ober)? nov(?:ember)? dec(?:ember)?"
    )
)

COST = re.compile(
    rf"(?:(?:unit|total|travel|driving|bid|match) )?{_COSTS}s?(?: (?:in )?\w{{1,7}})?"
)
"""The whole of a heading over costs, with perhaps a unit."""
MENTIONS_COST = re.compile(r".*\b(?:cost|price|weight|profit|distance|score|time|value)s?\b.*")
ENTITY = re.compile(rf"(?:\w+ )?{_ENTITIES}s?(?: {_IDS})?|\w+ {_IDS}")
ID = re.compile(rf"(?:\w+ ){{0,2}}{_IDS}|#|unnamed \d+|zip|postcode|phone")
TOTAL = re.compile(rf"(?:(?:grand|row|column|sub) )?{_TOTALS}(?: (?:cost|price|score|time|km)s?)?")
AVERAGE = re.compile(rf"(?:(?:row|column) )?{_AVERAGES}(?: {_COSTS}s?)?")
EXTREME = re.compile(r"min|max|minimum|maximum|best|worst|cheapest")
CAPACITY = re.compile(rf"(?:\w+ )?{_CAPACITIES}(?: \w+)?|(?:max|maximum) [a-z]+s")
ALSO_NAMES = ("supply", "demand", "cap", "limit")
"""Words for capacities that may as well name a task or a department."""
COUNT = re.compile(
    _one_of(
        "shifts hours slots seats places spots count size qty quantity needed required available "
        "availability age year priority weight load jobs tasks"
    )
)
COORDINATE = re.compile(r"lat|lon|lng|latitude|longitude|easting|northing|[xy] coord(?:inate)?")
UPPER_COUNT = re.compile(rf".*\b(?:{_CAPACITIES}|max|maximum|upper|most|seats|places|slots)\b.*")
LOWER_COUNT = re.compile(r".*\b(?:min|minimum|lower|least|fewest|needed|required)\b.*")
PERSON = re.compile(r".*\b(?:name|student|pupil|person|applicant|nom|nombre)\b.*")
TIME_STAMP = re.compile(
    r"time ?stamp|zeitstempel|horodateur|date|(?:start|completion) time|.*ted at"
)
CHOICE = re.compile(rf".*\b{_CHOICES}s?\b.*")
MAYBE_CHOICE = re.compile(r"(?:\w+ ){0,2}(?:option|rank|priority|pick)(?: \w+){0,2}")


def says(pattern: re.Pattern[str], heading: str) -> bool:
    return pattern.fullmatch(plain(heading)) is not None


@lru_cache(maxsize=2048)
def plain(heading: str) -> str:
    """Its words in lower case, whether it joined them by capitals, digits or punctuation."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)", " ", heading[:_LONGEST])
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold())) or spaced.strip()


def of_a_series(labels: Collection[str]) -> set[str]:
    """Those that have the form of another, such as J1 and J2, Mon and Tue, or NY and ID."""
    forms = {label: _form(label) for label in labels}
    uses = Counter(forms.values())
    least = {"AA": max(3, len(labels) // 2), "AAA": max(3, len(labels) // 2)}
    return {label for label, form in forms.items() if uses[form] >= least.get(form, 2)}


def _form(label: str) -> str:
    if _CALENDAR.fullmatch(label.casefold()):
        return "a day or a month"
    if len(label) == 1 and label.isalpha():
        return "a letter"
    if len(label) <= 3 and label.isalpha() and label.isupper():
        return "A" * len(label)
    return re.sub(r"\d+|(?<=[ _-])[A-Z]$", "0", label)
