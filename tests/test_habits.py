"""Random instances, written with random mixes of people's habits, are never silently misread."""

import csv
import io
import random
import re
import shlex
import warnings

import numpy as np
import pandas as pd
import pytest

import igdoe

LANGUAGES = [  # job, machine, time, step, and two columns that hold no times
    "Job,Machine,Time,Step,Due date (days),Qty",
    "Auftrag,Maschine,Dauer,Arbeitsgang,Rüstzeit,Stückzahl",
    "Trabajo,Máquina,Tiempo,Paso,Fecha de entrega,PRIORIDAD",
    "Tâche,Poste,Durée,Étape,Délai,Quantité",
    "Lavoro,Macchina,Durata,Fase,Scadenza,Peso (kg)",
    "Zadanie,Maszyna,Czas,Krok,Termin,Ilość",
    "工件,机器,加工时间,工序,交货期,数量",
]
THINGS = ["Chair", "Desk", "Oak table", "Shelf", "Bed", "Stool", "Bench", "Lamp", "Total Gym"]
PLACES = ["Hall", "Kiln", "Yard", "Big vat"]


def labels(rng, word, letter, names, count):
    return rng.choice(
        [
            [f"{word} {k + 1}" for k in range(count)],
            [f"{word} {'ABCDEFGHI'[k]}" for k in range(count)],
            [f"{letter}{k + 1}" for k in range(count)],
            [str(k + 1) for k in range(count)],
            list("ABCDEFGHI"[:count]),
            rng.sample(names, count),
        ]
    )


def write(rng):
    """The times, and rows of cells. There are more jobs than machines."""
    job, machine, time, step, *extras = rng.choice(LANGUAGES).split(",")
    n, m = rng.randint(5, 9), rng.randint(2, 4)
    times = [[rng.randint(1, 50) for _ in range(m)] for _ in range(n)]
    jobs, machines = labels(rng, job, "J", THINGS, n), labels(rng, machine, "M", PLACES, m)
    if rng.random() < 0.2:
        jobs = [str(number) for number in sorted(rng.sample(range(4000, 5000), n))]
    cell = rng.choice(["{}", "{}", "{}", "{} min", "0:{:02}"]).format

    if rng.random() < 0.2:  # the long form
        order = rng.sample(range(m), m) if (steps := rng.random() < 0.6) else range(m)
        rows = [[job, machine, time, step]]
        rows += [
            [jobs[j], machines[i], cell(times[j][i]), 10 * i + 10] for j in range(n) for i in order
        ]
        columns = rng.sample(range(3 + steps), 3 + steps)
        return times, [[row[k] for k in columns] for row in rows]

    strips = [[name, *(cell(row[i]) for row in times)] for i, name in enumerate(machines)]
    for extra in rng.sample(extras, rng.choice([0, 0, 1, 2])):
        strips.insert(rng.randint(0, len(strips)), [extra, *(rng.randint(1, 90) for _ in jobs)])
    if rng.random() < 0.2:
        strips.append(["Remarks", *(rng.choice(["", "ok", "rush"]) for _ in jobs[1:]), "new"])
    turned = rng.random() < 0.5
    corner = rng.choice([job, job, "", machine if turned else "Ref", "Foo"])
    strips.insert(0, [corner, *jobs])
    if turned:
        return times, strips
    if rng.random() < 0.2 and corner == job:
        strips.insert(0, ["No.", *range(1, n + 1)])
    rows = [list(row) for row in zip(*strips, strict=True)]
    if rng.random() < 0.2:
        rows.insert(1, ["min" if name in machines else "" for name in rows[0]])
    return times, rows


def source_of(rng, rows, path):
    if rng.random() < 0.3:
        rows = [["Plan for next week"], [], *rows]
    if rng.random() < 0.3:
        rows = [*rows, [], ["All times in minutes"]]
    text, delimiter = io.StringIO(), rng.choice(",;\t|")
    width = max(map(len, rows))
    csv.writer(text, delimiter=delimiter).writerows(row + [""] * (width - len(row)) for row in rows)
    path.write_text(text.getvalue(), rng.choice(["utf-8", "utf-16"]))
    text.seek(0)
    return rng.choice([path, path, pd.read_csv(text, sep=delimiter, dtype=str)]), text.getvalue()


def read(source, **options):
    """The times, if any, and what was said."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", igdoe.ReadingWarning)
        try:
            times = igdoe.load(source, **options).times.tolist()
        except igdoe.InputError as error:
            return None, str(error)
    return times, " ".join(str(warning.message) for warning in caught)


def options_in(message):
    for layout in re.findall(r"--layout ([\w-]+)", message):
        yield {"layout": layout}
    for picked in re.findall(r"--machines ('[^']*'|[^\s,]+(?:,\S+)*)", message):
        yield {"machines": shlex.split(picked)[0]}
    for flag in re.findall(r"--(header|labels)", message):
        yield {flag: True}


def advice_works(source, times, options, steps=3):
    found, said = read(source, **options)
    if found == times or not said or not steps:
        return found == times
    new = (advice for advice in options_in(said) if not advice.items() <= options.items())
    return any(advice_works(source, times, options | advice, steps - 1) for advice in new)


@pytest.mark.parametrize("batch", range(10))
def test_a_table_is_read_rightly_or_the_advice_leads_there(batch, tmp_path):
    at_once = 0
    for seed in range(100 * batch, 100 * batch + 100):
        rng = random.Random(seed)
        times, rows = write(rng)
        source, text = source_of(rng, rows, tmp_path / "shop.csv")
        assert advice_works(source, times, {}), (seed, text, read(source))
        at_once += read(source) == (times, "")
    assert at_once > 40


def write_with_size(rng):
    """The times, a text that states their size, and whether it has numbers that could matter."""
    n, m = rng.randint(5, 9), rng.randint(2, 4)
    times = [[rng.randint(1, 50) for _ in range(m)] for _ in range(n)]
    form = rng.choice(["job", "machine", "pairs"])
    rows = {
        "job": times,
        "machine": list(zip(*times, strict=True)),
        "pairs": [[number for pair in enumerate(row) for number in pair] for row in times],
    }[form]
    gap = rng.choice([" ", " ", "  ", "\t", ",", ", ", ";", "; "])
    styles = ["{2}", "{2}", "{2}", "[{2}]", "({2})"]
    if form != "pairs":
        styles += ["row{1}={2}", "{0} {1}: {2}", "X{1} ({2})", f"X{{1}}{gap}{{2}}"]
    style = rng.choice(styles)
    lines = [style.format(form, k, gap.join(map(str, row))) for k, row in enumerate(rows, 1)]
    if gap == " " and rng.random() < 0.3:
        lines = [str(np.array(rows))]

    a, b = rng.choice([(n, m), (n, m), (m, n)])
    sizes = [
        f"{a}{gap}{b}",
        f"{a} {b}",
        f"{a}\n{b}",
        f"{a}{gap}{b}{gap}plant_a",
        f"{a}{gap}{b}{gap}{rng.randint(10**6, 10**9)}",
        f"jobs machines\n{n} {m}",
        f"n = {n}\nm = {m}",
        f"numMachines={m}\nnumJobs={n}\nseed=7",
        f"{n} jobs, {m} machines",
        f"Number of jobs\n{n}\nNumber of machines\n{m}",
    ]
    size = rng.choice(sizes if form == "pairs" else [*sizes, str(n)])
    bounds = f"{sum(map(sum, times))}{gap}{sum(map(sum, times)) - 1}"
    due_dates = gap.join(str(rng.randint(20, 300)) for _ in times)
    title = rng.choice(["", "", "Week 12", "== plant 3 ==", "Exported, as usual, on 2024-05-06."])
    above = rng.choice(["", "", "", bounds, "Processing times:", "2", due_dates])
    notes = "0\t41\t7\tmove was kept\n" * 12
    below = rng.choice(["", "", "", bounds, "END", notes, f"Due dates\n{due_dates}"])
    if size == str(n):
        above = below = ""  # one count cannot tell a further line of numbers from a row
    text = "\n".join([title, size, above, *lines, below])
    return times, text, above in ("2", due_dates) or due_dates in below


@pytest.mark.parametrize("batch", range(4))
def test_a_stated_size_finds_its_block(batch, tmp_path):
    path, at_once = tmp_path / "shop.txt", 0
    for seed in range(100 * batch, 100 * batch + 100):
        times, text, could_matter = write_with_size(random.Random(seed))
        path.write_text(text)
        found, said = read(path)
        assert said or (found == times and not could_matter), (seed, text)
        assert could_matter or advice_works(path, times, {}), (seed, text, said)
        at_once += not said
    assert at_once > 30
