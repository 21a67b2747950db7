import datetime
import io
import json
import re
import sys
from contextlib import suppress

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import ROOT, linux_only, run_python
from hypothesis import given, settings
from hypothesis import strategies as st

import igdoe
from igdoe.reading.options import ReadOptions, as_machines
from igdoe.reading.readers import read_content

TIMES = [[5, 9, 8], [9, 3, 10], [9, 4, 5], [4, 8, 8]]
JOBS, MACHINES = ("a", "b", "c", "d"), ("Cut", "Weld", "Paint")
BARE = "5 9 8\n9 3 10\n9 4 5\n4 8 8\n"
TURNED = "5 9 9 4\n9 3 4 8\n8 10 5 8\n"
NAMED = "job,Cut,Weld,Paint\na,5,9,8\nb,9,3,10\nc,9,4,5\nd,4,8,8\n"
PAIRS = "0 5 1 9 2 8\n0 9 1 3 2 10\n0 9 1 4 2 5\n0 4 1 8 2 8\n"
CAPTION = "number of jobs, number of machines, initial seed, upper bound and lower bound :\n"
TAILLARD = f"{CAPTION} 4 3 1 50 40\nprocessing times :\n{TURNED}"
OR_LIBRARY = (
    "This file holds 2 instances, as in Smith (1999), pp. 3-14.\n 1 2 3\n\n +++++\n\n"
    " instance tiny1\n\n +++++\n Tiny 1x2 instance\n 1 2\n 0 3 1 4\n +++++\n\n"
    f" instance car9\n\n +++++\n 4 by 3\n 4 3\n{PAIRS} +++ END OF DATA +++\n"
)


def table(header, first_column):
    rows = zip(first_column, BARE.replace(" ", ",").split(), strict=True)
    return header + "".join(f"\n{name},{row}" for name, row in rows)


def long_form(header, line, machines=MACHINES):
    cells = [(j, m, TIMES[a][b]) for a, j in enumerate(JOBS) for b, m in enumerate(machines)]
    return header + "".join(line.format(*cell) + "\n" for cell in cells)


def read(text, **options):
    content = text if isinstance(text, bytes) else text.encode()
    return read_content(
        content, ReadOptions(machines=as_machines(options.pop("machines", None)), **options), "file"
    )


FORMS = {
    "bare": BARE,
    "bare csv": BARE.replace(" ", ","),
    "bare, padded": BARE.replace(" ", ", "),
    "bare, titled": "Week 12\n" + BARE,
    "job rows": "4 3\n" + BARE,
    "job rows with commas": "4 3\n" + BARE.replace(" ", ","),
    "machine rows": "4 3\n" + TURNED,
    "pairs from 0": "4 3\n" + PAIRS,
    "pairs from 1": "4 3\n1 5 2 9 3 8\n1 9 2 3 3 10\n1 9 2 4 3 5\n1 4 2 8 3 8\n",
    "pairs with tabs": "4\t3\n" + PAIRS.replace(" 1 ", "\t1 ").replace(" 2 ", "\t2 "),
    "pairs alone": PAIRS,
    "taillard": TAILLARD,
    "comments": "# made by me\n4 3 # size\n\n// times\n" + BARE + "# 1 2 3\n",
    "header only": "M1,M2,M3\n" + BARE.replace(" ", ","),
    "names only": NAMED.partition("\n")[2],
    "numeric ids": table("Job ID,Cut,Weld,Paint", [1004, 1002, 7, 1]),
    "numbered machines": table("job,1,2,3", JOBS),
    "pandas": table(",0,1,2", range(4)),
    "pandas twice": table(",Unnamed: 0,Cut,Weld,Paint", [f"{k},{k}" for k in range(4)]),
    "hash names": table("#,Cut,Weld,Paint", ["#1", "#2", "#3", "#4"]),
    "machines by name": ",J1,J2,J3,J4\nM1,5,9,9,4\nM2,9,3,4,8\nM3,8,10,5,8",
    "size on two lines": "4\n3\n" + TURNED,
    "named block": f"data.007:\n4 3\n{BARE}\nneh:\n41\n2 1\n",
    "prose": "First comes the number of jobs,\nnumber of jobs and machines alike.\n4 3\n" + PAIRS,
    "answer below": f"4 3\n{BARE}Best order:\n4 1 2 3\n",
    "machine letters": "Job,A,B,C,D\nMachine A,5,9,9,4\nMachine B,9,3,4,8\nMachine C,8,10,5,8",
    "textbook": "Job 1 2 3 4\nM1 5 9 9 4\nM2 9 3 4 8\nM3 8 10 5 8",
    "colons": "M1: 5, 9, 9, 4\nM2: 9, 3, 4, 8\nM3: 8, 10, 5, 8",
    "russian": "Деталь;1;2;3;4\nСтанок 1;5;9;9;4\nСтанок 2;9;3;4;8\nСтанок 3;8;10;5;8",  # noqa: RUF001
    "spaced names": "Job Machine 1 Machine 2 Machine 3\n"
    "Oak chair 5 9 8\nDesk 9 3 10\nJob 3 9 4 5\nx 4 8 8",
    "aligned": "Part   Band saw  Weld  Paint\n"
    "Lot 7  5  9  8\nDesk  9  3  10\nc  9  4  5\nd  4  8  8",
    "ids by shape": table("Foo,M1,M2,M3", [1, 2, 3, 4]),
    "order numbers": table("Auftragsnummer,Cut,Weld,Paint", [4711, 4712, 4730, 4701]),
    "full width": BARE.translate({ord(c): 0xFEE0 + ord(c) for c in "0123456789"} | {32: 0xFF0C}),
    "clock": re.sub(r"\d+", lambda m: f"0:{int(m[0]):02}", BARE),
    "units": re.sub(r"(\d+)", r"\1 min", BARE),
    "mixed units": "job,Cut (s),Weld (min),Paint (s)\n"
    "a,5,0.15,8\nb,9,0.05,10\nc,9,4 s,5\nd,4,8 s,8",
    "json": str(TIMES),
    "long, machine first": long_form("", "{1},J{0},{2}", ["M1", "M2", "M3"]),
    "long, work centres": long_form("job,machine,time\n", "{},{},{}", ["WC7", "WC2", "WC5"]),
    "numeric long": long_form("job,machine,time\n", "{},{},{}", "123"),
}
NAMED_FORMS = {
    "csv": NAMED,
    "tsv": NAMED.replace(",", "\t"),
    "spaces": NAMED.replace(",", "  "),
    "semicolons": "sep=;\n" + NAMED.replace(",", ";"),
    "quoted": "\n".join(",".join(f'"{c}"' for c in row.split(",")) for row in NAMED.split()),
    "titles and gaps": "Plant 3,,,\nExported:,2024,,\n,,,\n" + NAMED.replace("\n", "\n,,,\n"),
    "empty columns": "\n".join(f",{row},," for row in NAMED.split()),
    "no corner": NAMED[4:],
    "pandas index": table(",job,Cut,Weld,Paint", [f"{k},{job}" for k, job in enumerate(JOBS)]),
    "machine rows": "machine,a,b,c,d\nCut,5,9,9,4\nWeld,9,3,4,8\nPaint,8,10,5,8",
    "long": long_form("Job,Machine,Processing time\n", "{},{},{}"),
    "long, reordered": long_form("duration;stage;order\n", "{2};{1};{0}"),
    "long, with notes": long_form("job,machine,time,note\n", "{},{},{},fine"),
    "names last": "Cut,Weld,Paint,job\n5,9,8,a\n9,3,10,b\n9,4,5,c\n4,8,8,d",
    "number and name": table(
        "No.,Name,Cut,Weld,Paint", [f"{k},{job}" for k, job in enumerate(JOBS, 1)]
    ),
    "markdown": "job|Cut|Weld|Paint\n:--|--:|---|---\n"
    + NAMED.partition("\n")[2].replace(",", " | "),
    "footnotes": NAMED + "\n* Measured in May\nSource: plant 3, hall 2\n",
    "row of units": NAMED.replace("\n", "\n,min,min,min\n", 1),
    "remarks": NAMED.replace("Paint", "Paint,Remarks").replace("3,10", "3,10,rush"),
    "totals": NAMED + "Total,27,24,31",
    "json with names": json.dumps({"machines": MACHINES, "jobs": JOBS, "times": TIMES}),
    "long, with steps": "job,op,machine,time\n"
    + "".join(
        f"{job},{10 * i + 10},{MACHINES[i]},{row[i]}\n"
        for i in (2, 0, 1)
        for job, row in zip(JOBS, TIMES, strict=True)
    ),
    "long, steps by shape": "".join(
        f"{job},{i + 1},{MACHINES[i]},{row[i]}\n"
        for i in (2, 0, 1)
        for job, row in zip(JOBS, TIMES, strict=True)
    ),
    "long, both": long_form("job,operation,machine,time\n", "{0},do {1},{1},{2}"),
    "long, bare": long_form("", "{} {} {}"),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(form):
    assert (read(FORMS[form]).times.tolist(), read(FORMS[form]).doubts) == (TIMES, ())


@pytest.mark.parametrize("form", NAMED_FORMS)
def test_forms_with_names(form):
    instance = read(NAMED_FORMS[form])
    assert not instance.doubts
    assert (instance.times.tolist(), instance.jobs, instance.machines) == (TIMES, JOBS, MACHINES)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(encoding, end):
    instance = read(NAMED.replace("\na,", "\nMüller €,").replace("\n", end).encode(encoding))
    assert (instance.times.tolist(), instance.jobs[0]) == (TIMES, "Müller €")


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("a;1,5;2\nb;3;4,25", {}, [[1.5, 2], [3, 4.25]]),
        ("1,5 2\n3 4,25", {}, [[1.5, 2], [3, 4.25]]),
        ('a,"1,5",2\nb,3,"4,25"', {}, [[1.5, 2], [3, 4.25]]),
        ("a;1.234,5;2\nb;3;1.000", {}, [[1234.5, 2], [3, 1000]]),
        ("a;1,234;2\nb;3;4", {"decimal": "."}, [[1234, 2], [3, 4]]),
        ("a,1.234,2e1\nb,.5,4", {}, [[1.234, 20], [0.5, 4]]),
        ("2 2\n1 7\n3 4", {"layout": "machine-rows"}, [[1, 3], [7, 4]]),
        ("3 2\n1 7\n3 4\n9 9", {}, [[1, 7], [3, 4], [9, 9]]),
        ("3 2\n1 7\n3 4", {"header": False}, [[3, 2], [1, 7], [3, 4]]),
        ("1,9,8\n2,3,1\n3,4,5", {"labels": True}, [[9, 8], [3, 1], [4, 5]]),
        ("0,1,2\n9,3,1\n3,4,5", {"header": True}, [[9, 3, 1], [3, 4, 5]]),
        ("1,1,5\n1,2,6\n2,1,7\n2,2,9", {"layout": "long"}, [[5, 6], [7, 9]]),
        ("a,M2,6\na,M1,5\nb,M1,7\nb,M2,9", {"layout": "long"}, [[5, 6], [7, 9]]),
        (f"1 1\n{10**30}", {}, [[10**30]]),
        ("job,M1,M2\nx;y,1,5\nb,3,4\nc,9,1", {}, [[1, 5], [3, 4], [9, 1]]),
        ("7", {}, [[7]]),
        ('job,M1\n"two\nlines",4\n5" pipe,3', {}, [[4], [3]]),
        (OR_LIBRARY, {"pick": "CAR9"}, TIMES),
        (OR_LIBRARY, {"pick": 1}, [[3, 4]]),
        (
            f"{CAPTION}2 2 1 1 1\nprocessing times :\n1 2\n3 4\n{TAILLARD}",
            {"pick": 1},
            [[1, 3], [2, 4]],
        ),
    ],
)
def test_numbers_and_options(text, options, expected):
    assert read(text, **options).times.tolist() == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("hello", "no table"),
        (b"\x89PNG\0\0\0\x01\xff\xfe\xfd\xfc\x01\x02\x03", "not text"),
        (b"PK\x03\x04 broken", "xlsx"),
        ("3 3\n1 2 3\n4 5 6\n7 8 9", "square.*--layout"),
        (OR_LIBRARY, "--pick. 1: tiny1, 2: car9"),
        (NAMED.replace(",3,", ",,"), "line 3: time 2 is missing"),
        (NAMED.replace(",3,", ",NaN,"), "line 3: time 2 is missing"),
        (NAMED.replace(",3,", ",-3,"), "line 3: time 2 is negative"),
        (NAMED.replace(",3,", ",3 min,"), "line 2: time 1 has no unit"),
        (NAMED.replace(",3,", ",1e999,"), "line 3: time 2 is too large"),
        (
            NAMED.replace(",3,", ",3,3,"),
            r"line 3 holds b \| 9 \| 3 \| 3 \| 10, but the table has 4",
        ),
        (NAMED.replace("a,5,9,8", "a,,,"), "line 2: time 1 is missing"),
        (NAMED.replace("a,5,9,8", "a,x,y,z"), "line 2: time 1 is not a number"),
        (NAMED[:-3], "line 5: time 3 is missing"),
        (NAMED + "Total,20,20,20", "'Total'.*does not add up"),
        (BARE + "27 24 31", "line 5 holds the totals"),
        ("5 9 14\n9 3 12\n2 4 6", "last column holds the totals.*--layout job-rows"),
        ("M1,5,9\nM2,9,3\nM3,2,4\nM4,16,16", "line 4 holds the totals.*--layout machine-rows"),
        (",J1,J2,Total\nM1,5,9,1\nM2,9,3,2", "column 'Total'.*M1,M2, which leaves it out"),
        (NAMED.replace("Paint", "Due date"), "not a processing time"),
        (NAMED.replace("\nc,", "\na,"), r"line 4.*'a' is repeated \(first on line 2"),
        (NAMED.replace("\nc,", "\n#c,"), "line 4 may be a comment"),
        (BARE.replace("5 9 8", "5 9 8 7"), "line 1 holds 5 . 9 . 8 . 7, but the table has 3"),
        (BARE.replace("9 3", "x 3"), "line 2: 'x' is not a number"),
        (",9,8\n3,4,5\n1,7,2", "line 1: time 1 is missing"),
        ("5 3\n" + BARE, "line 1 .* 5 x 3 or 3 x 5 .* a block of 4 x 3 begins on line 2"),
        ("3 4\n" + TURNED + "1 2 3 4", "a block of 4 x 4 begins on line 2"),
        ("4 3\n" + PAIRS[:-5], "line 5 holds '0 4 1 8'"),
        ("4 2\n0 1 1 2\n0 3 1 4", "a block of 2 x 4 begins on line 2"),
        ("4 3\n" + PAIRS.replace("0 9 1 3", "1 9 0 3"), "line 3.*job-shop"),
        ("a,M1,1\na,M2,2\nb,M2,3\nb,M1,4", "line 3.*job-shop"),
        ("a,M1,1\na,M2,2\nb,M1,4", "line 3.*'b' on machine 'M2' is missing"),
        ("a,M1,1\na,M1,2", "line 2.*repeated"),
        ("1,1,5\n1,2,6\n2,1,7\n2,2,9", "--layout long"),
        ("1,9,8\n2,3,1\n3,4,5", "--labels or --no-labels"),
        ("Foo,M1,M2\n17,3,1\n12,4,5", "--labels or --no-labels"),
        ("0,1,2\n9,3,1\n3,4,5", "--header or --no-header"),
        ("5 2\n1 7\n3 4", "--header or --no-header"),
        ("a;1,234;2\nb;3;4", "line 1.*'1,234'.*--decimal"),
        ("a;1,5;2.5", "decimal mark"),
        ("n = 4;\nd = [| 5, 9 | 9, 3 |];", "MiniZinc.*CSV"),
        ("param n := 4;\nparam p: 1 2 :=\n1 5 9;", "AMPL.*CSV"),
        ("n = 4;\np = [\n[5, 9],\n[9, 3]];", "OPL.*CSV"),
        (NAMED.replace(",3,", ",-,"), "still waits its turn"),
        (NAMED + "e", "line 6.*missing"),
        ("job,Cut,Weld\na,5,about 9\nb,7,9", "not a number"),
        ("job,Cut,Weld\na,5,9ish\nb,7,9ish", "not a number"),
        ("job,step,machine,time\na,1,X,1\na,2,Y,2\nb,2,X,3\nb,1,Y,4", "job-shop"),
        ("1000000 1000000\n1 2 3", "line 2 holds '1 2 3'"),
    ],
)
def test_no_silent_misread(text, message):
    with pytest.raises(igdoe.InputError, match=message):
        read(text)


def test_a_huge_bare_table_is_refused():
    with pytest.raises(igdoe.InputError, match="past the limit"):
        read(("1 " * 1100 + "\n") * 10_000)


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for title in ("May", "June"):
        sheet = book.create_sheet(title)
        for row in [["Plan"], [], [None, "job", *MACHINES]]:
            sheet.append(row)
        for job, times in zip(JOBS, TIMES, strict=True):
            sheet.append([None, job, *(time + 0.125 * (title == "June") for time in times)])
        book.save(tmp_path / f"{title}.xlsx")
    may = igdoe.load(tmp_path / "May.xlsx")
    assert (may.times.tolist(), may.jobs, may.machines) == (TIMES, JOBS, MACHINES)
    assert igdoe.load(tmp_path / "June.xlsx", pick="june").times[0, 0] == 5.125
    with pytest.raises(igdoe.InputError, match="2: May, 3: June"):
        igdoe.load(tmp_path / "June.xlsx")


def test_data_frames_keep_their_names():
    indexed = pd.DataFrame(TIMES, JOBS, MACHINES)
    melted = indexed.rename_axis(index="job", columns="machine").stack().reset_index(name="time")
    for frame in (indexed, pd.read_csv(io.StringIO(NAMED)), melted):
        instance = igdoe.load(frame)
        assert (instance.times.tolist(), instance.jobs, instance.machines) == (
            TIMES,
            JOBS,
            MACHINES,
        )
    assert igdoe.solve(indexed).jobs[0] in JOBS
    assert igdoe.load(pd.DataFrame(TIMES)).times.tolist() == TIMES
    with_ids = pd.read_csv(io.StringIO(FORMS["numeric ids"]))
    assert igdoe.makespan(with_ids, range(4)) == igdoe.makespan(TIMES, range(4))
    with pytest.raises(igdoe.InputError, match="row 'b': time 2 is missing"):
        igdoe.load(indexed.replace(3, np.nan))


def test_solving_a_benchmark_does_not_import_the_table_reader():
    code = "import sys; from igdoe.cli.main import main\n"
    code += "main(['solve', 'ta001', '--algorithm', 'neh']); print(*sys.modules)"
    done = run_python("-c", code)
    assert "1286" in done.stdout, done.stderr
    assert "igdoe.reading.grid" not in done.stdout.split()


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(NAMED.encode("utf-16"))))
    instance = igdoe.load("-")
    assert instance.times.tolist() == TIMES
    assert instance.read_as == "one row per job, with names; separated by commas, utf-16"


def test_real_files(data):
    assert igdoe.load(data / "formats/machine_rows_ta001.txt").best_known == 1278
    assert igdoe.load(data / "formats/tai20_5.txt", pick=2).best_known == 1359
    assert igdoe.load(data / "formats/VFR10_5_1_Gap.txt").ub_2015 == 695
    assert igdoe.solve(data / "formats/car1.txt", max_iterations=50, seed=1).makespan == 7038
    assert igdoe.load("RealPFSP_100_40_1").times.shape == (100, 40)


def test_a_benchmark_is_recognised_in_any_layout(tmp_path):
    np.savetxt(tmp_path / "turned.csv", igdoe.load("ta001").times.T, delimiter=",")
    assert igdoe.load(tmp_path / "turned.csv").best_known == 1278
    assert igdoe.load(igdoe.load("ta001").times.tolist()).best_known == 1278


matrices = st.integers(1, 6).flatmap(
    lambda m: st.lists(
        st.lists(st.integers(0, 120), min_size=m, max_size=m), min_size=1, max_size=7
    )
)


@settings(max_examples=600)
@given(matrices, st.sampled_from(" ,;\t"), st.integers(0, 5), st.booleans())
def test_a_reader_returns_what_was_written_or_refuses(times, delimiter, form, quarters):
    n, m = len(times), len(times[0])
    times = [[time / 4 if quarters else time for time in row] for row in times]
    rows = [
        times,
        [[n, m], *times],
        [[n, m], *zip(*times, strict=True)],
        [[n, m], *([x for pair in enumerate(row) for x in pair] for row in times)],
        [["job", *(f"M{i}" for i in range(m))], *([k + 7, *row] for k, row in enumerate(times))],
        [[f"J{k}", f"M{i}", time] for k, row in enumerate(times) for i, time in enumerate(row)],
    ][form]
    text = "\n".join(delimiter.join(map(str, row)) for row in rows)
    if (
        form == 0
        and m == 2
        and rows[0] in ([n - 1, 2], [2, n - 1], [n - 1, 1])
        and delimiter == " "
    ):
        return  # byte for byte a benchmark file with a size line
    with suppress(igdoe.InputError):
        assert read(text).times.tolist() == times


@settings(max_examples=600)
@given(
    st.sampled_from([*FORMS.values(), *NAMED_FORMS.values(), OR_LIBRARY]),
    st.integers(0, 200),
    st.integers(0, 30),
    st.text('019 ,;\t\n".-#eJ²٣', max_size=6),
)
def test_damaged_files_raise_only_our_error(text, at, cut, filler):
    at %= len(text)
    with suppress(igdoe.InputError):
        assert read(text[:at] + filler + text[at + cut :]).times.min() >= 0


def test_a_doubt_is_a_warning_whose_option_settles_it(igdoe_cli, tmp_path):
    path = tmp_path / "shop.csv"
    path.write_text("Job,1,2,3,4\nFoo,5,9,9,4\nBar,9,3,4,8\nBaz,8,10,5,8\nAll times in hours")
    with pytest.warns(igdoe.ReadingWarning, match="--layout machine-rows") as caught:
        assert igdoe.load(path).times.shape == (3, 4)
    assert caught[0].filename == __file__
    _, out, err = igdoe_cli("solve", path)
    assert ("proven optimal" in out, err.startswith("igdoe: warning:")) == (False, True)
    _, out, err = igdoe_cli("solve", path, "--machines", "baz,Foo")
    assert ("proven optimal" in out, err) == (True, "")
    for line in ("route +Baz > Foo", "jobs +1, 2, 3, 4", "unit +hours", "left out +.*row 'Bar'"):
        assert re.search(f"^{line}$", out, re.M)
    found = json.loads(igdoe_cli("solve", path, "--machines", "Baz,Foo", "--json")[1])
    assert (found["route"], found["unit"], found["left_out"][-1]) == (
        ["Baz", "Foo"],
        "hours",
        "row 'Bar'",
    )


def test_machines_picks_from_any_source():
    expected = [[row[2], row[0]] for row in TIMES]
    for text in (BARE, "4 3\n" + TURNED, NAMED, NAMED_FORMS["long"]):
        assert read(text, machines="3,1").times.tolist() == expected
    assert igdoe.load(TIMES, machines=[3, 1]).times.tolist() == expected
    with pytest.raises(igdoe.InputError, match="no 'Saw', only Cut, Weld, Paint"):
        read(NAMED, machines=["Saw"])


def test_a_job_called_total_gym_can_be_kept():
    assert read(NAMED + "Total Gym,1,7,2").jobs[-1] == "Total Gym"
    assert "--machines" in read(NAMED + "Total Gym,27,24,31").doubts[0]
    assert read(NAMED + "Total Gym,27,24,31", machines=MACHINES).jobs[-1] == "Total Gym"


def test_a_square_benchmark_is_settled_by_its_digest():
    times = igdoe.load("ta022").times
    for matrix in (times, times.T):
        text = "20 20\n" + "\n".join(" ".join(map(str, row)) for row in matrix)
        assert read(text).times.tolist() == times.tolist()


def workbook(rows, change=lambda book: None):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    change(book)
    book.save(content)
    return content.getvalue()


def test_formulas_hidden_sheets_merged_cells_and_time_cells():
    def hide_old_plan(book):
        book.create_sheet("Old").append([1, 7])
        book["Old"].sheet_state = "hidden"

    formulas = workbook(
        [["job", "Cut", "Weld"], ["a", 5, "=B2*2"], ["b", 9, "=B3*2"]], hide_old_plan
    )
    with pytest.raises(
        igdoe.InputError, match="row 2: time 2 is a formula that was never calculated"
    ):
        read(formulas)
    assert read(formulas, pick="Old").times.tolist() == [[1, 7]]
    with pytest.raises(igdoe.InputError, match="formula"):
        read(workbook([["=1+1", "=2+2"], ["=3", "=4"]], hide_old_plan))
    assert read(workbook(TIMES, hide_old_plan)).left_out == ("hidden sheet 'Old'",)

    def merge(book):
        for cells in ("A1:A2", "B1:C1", "B3:C3", "C4:C5"):
            book.active.merge_cells(cells)

    rows = [["Job", "Times"], [None, "Cut", "Weld"], ["a", 5], ["b", 9, 3], ["c", 4]]
    assert read(workbook(rows, merge)).times.tolist() == [[5, 5], [9, 3], [4, 3]]
    durations = read(workbook([[datetime.time(1, 5), datetime.timedelta(hours=26)]]))
    assert (durations.times.tolist(), durations.unit) == ([[65, 1560]], "minutes")


@linux_only
@pytest.mark.parametrize("piece", [",", "\n", "1 ", "x"])
def test_a_huge_file_is_refused_briefly_and_in_little_memory(piece, tmp_path):
    (tmp_path / "huge.csv").write_text(piece * (50_000_000 // len(piece)))
    code = "from igdoe.cli.main import main; main(['solve', 'huge.csv'])\n"
    code += "print(open('/proc/self/status').read())"
    done = run_python("-c", code, cwd=tmp_path)
    assert re.fullmatch("igdoe: error: .{20,200}\n", done.stderr)
    assert int(re.search(r"VmHWM:\s*(\d+)", done.stdout)[1]) < 300_000


@pytest.mark.parametrize("text", ["job,M1,M10,M2\nA,1,3,2\nB,4,6,5", "M1,1,4\nM10,3,6\nM2,2,5"])
def test_numbered_machines_out_of_order_are_doubted(text):
    assert "--machines M1,M2,M10" in read(text).doubts[0]
    settled = read(text, machines=["M1", "M2", "M10"])
    assert (settled.times.tolist(), settled.doubts) == ([[1, 2, 3], [4, 5, 6]], ())


@pytest.mark.parametrize("text", ["```csv\njob,M1,M2\nA,1,2\n```\n", "job,M1,M2\n,-,-\nA,1,2\n"])
def test_a_fence_or_a_row_of_dashes_is_no_job(text):
    assert (read(text).times.tolist(), read(text).jobs) == ([[1, 2]], ("A",))


@pytest.mark.filterwarnings("error")
def test_the_samples_give_no_warning():
    samples = list((ROOT / "instances").glob("*.csv"))
    assert [igdoe.load(path).doubts for path in samples] == [()] * 3
