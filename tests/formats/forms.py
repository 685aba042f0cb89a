"""Random answers to a form, as Google Forms and Microsoft Forms export them in some languages."""

from typing import NamedTuple

PEOPLE = ["Ann", "Bo", "Cy", "Dara", "Eli", "Femi", "Gus", "Hana", "Ivo", "Jun", "Kai", "Lev"]
CLUBS = [
    ["Chess", "Choir", "Drama", "Judo", "Art & craft"],
    [f"Project {at}" for at in range(1, 6)],
]
LANGUAGES = [
    ("Timestamp", "Your name", "Class", "Remarks", ["1st choice", "2nd choice", "3rd choice"]),
    ("Timestamp", "Who are you?", "Form", "Notes", [f"Q{at + 3}: choice {at}" for at in (1, 2, 3)]),
    ("Zeitstempel", "Name", "Klasse", "Sonstiges", ["Erstwunsch", "Zweitwunsch", "Drittwunsch"]),
    ("Horodateur", "Nom", "Classe", "Autre", ["Premier vœu", "Deuxième vœu", "Troisième vœu"]),
    ("Marca temporal", "Nombre", "Curso", "Otros", ["1ª opción", "2ª opción", "3ª opción"]),
    ("タイムスタンプ", "氏名", "組", "備考", ["第一希望", "第二希望", "第三希望"]),
    ("Aikaleima", "Nimi", "Luokka", "Muuta", ["Toive 1", "Toive 2", "Toive 3"]),
    ("Zaman damgası", "Adınız", "Sınıf", "Not", ["İlk tercih", "İkinci tercih", "Üçüncü tercih"]),  # noqa: RUF001
]
STAMPS = ["3/2/2026 9:{:02}:12", "02.03.2026 09:{:02}:12", "2026/03/02 9:{:02}:12 AM GMT+1"]


class Export(NamedTuple):
    rows: list[list[str]]
    ranks: dict[str, dict[str, int]]


def drawn(rng):
    stamp, name, group, remarks, headings = rng.choice(LANGUAGES)
    people, clubs = PEOPLE[: rng.choice([4, 6, 12])], rng.choice(CLUBS)[: rng.randint(3, 5)]
    lists = [rng.sample(clubs, 3) for _ in people]
    lists[1] = [*lists[0][1:], lists[0][0]]
    lists[-1] = lists[-1][: rng.randint(2, 3)]
    times = [rng.choice(STAMPS).format(at) for at in range(len(people))]
    times = [times[0].replace(":00:", f":{at:02}:") for at in range(len(people))]
    addresses = [f"{each.lower()}@example.org" for each in people]

    columns = rng.choice(
        [
            {},
            {stamp: times},
            {
                "ID": range(1, 99),
                "Start": times,
                "End": times,
                "Email": ["anonymous"] * 99,
                "-": [],
            },
        ]
    )
    is_form = bool(columns)
    columns[name] = people
    if is_form and rng.random() < 0.3:
        columns["E-mail"] = addresses
    if rng.random() < 0.5:
        columns[group] = [rng.choice(["7a", "7b"]) for _ in people]
    form = rng.choice(["columns", "columns", "grid by rank", "grid by club", "list"])
    if form == "list":
        columns["Rank the clubs"] = ["".join(f"{club};" for club in each) for each in lists]
    elif form == "grid by club" and "tercih" not in headings[0]:
        for club in clubs:
            cells = [headings[each.index(club)] if club in each else "" for each in lists]
            columns[f"Clubs [{club}]"] = cells
    else:
        for at, heading in enumerate(headings):
            title = heading if form == "columns" else f"Clubs [{heading}]"
            columns[title] = ["".join(each[at : at + 1]) for each in lists]
    if is_form and rng.random() < 0.5:
        columns[remarks] = ["", "Thank you, see you soon"]
    body = [[[*cells, *[""] * 12][at] for cells in columns.values()] for at in range(len(people))]
    ranks = [{club: rank for rank, club in enumerate(each, 1)} for each in lists]
    return Export([list(columns), *body], dict(zip(people, ranks, strict=True)))
