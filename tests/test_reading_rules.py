"""The general rules of the readers: sizes, punctuation, arithmetic, workbooks, JSON, solutions."""

import io
import json
import random
import re
import zipfile

import numpy as np
import openpyxl
import pytest
from helpers import ROOT, simulate
from test_readers import BARE, NAMED, PAIRS, TIMES, TURNED, read, workbook

import igdoe
from igdoe.reading.instance_sets import as_instances


def lines_of(rows, between=" "):
    return "".join(between.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("text", "left_out"),
    [
        ("4 3 plant_b\n" + TURNED, "4 3 plant_b"),
        ("4 3 plant_b\n" + BARE.replace(" ", ";"), "4 3 plant_b"),
        ("4 3 58712345\n" + BARE, "4 3 58712345"),
        ("58712345\n4 3\n" + BARE, "58712345"),
        ("4 3\n45 41\n" + TURNED, "45 41"),
        (f"4\n3\n{BARE}\n45 41", "45 41"),
        (f"-- lot 2 --\n4\n{BARE}", "-- lot 2 --"),
        (f"4\n{TURNED}the end", "the end"),
        ("nJobs=4\nnMachines=3\nseed=5\na=5,9,9,4\nb=9,3,4,8\nc=8,10,5,8", "seed=5"),
        (f"4 jobs and 3 machines\n4 3\n{PAIRS}", "4 jobs and 3 machines"),
        (f"4 3\n{PAIRS}" + "1\t7\tno gain\n" * 20, "1 7 no gain"),
        ("4 3\n" + NAMED, "4 3"),
    ],
)
def test_what_stands_around_the_block_is_listed(text, left_out):
    instance = read(text)
    assert (instance.times.tolist(), instance.doubts) == (TIMES, ())
    assert f"note '{left_out}'" in instance.left_out


@pytest.mark.parametrize(
    "text",
    ["3 2\n40 38\n1 7\n3 4\n9 9", "3 2\n1 7\n3 4\n9 9\n40 38", "3 2\n[[1 7]\n [3 4]\n [9 9]]"],
)
def test_size_and_bounds_are_told_from_the_rows_of_two_machines(text):
    assert (read(text).times.tolist(), read(text).doubts) == ([[1, 7], [3, 4], [9, 9]], ())


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (f"4 3\n{BARE}50 60 70 80", 6),
        (f"4\n3\n50 60 70 80\n{BARE}", 3),
        (f"4 3\n3\n{PAIRS}", 2),
        (f"4 3 2\n{TURNED}", 1),
        (f"4 3\nNumber of factories 2\n{BARE}", 2),
        (f"4 3\n{PAIRS}SSD\nM0\n1 2 3 4", 8),
        (f"4 3\n{PAIRS}Reldue\n-1 50 -1 2", 7),
    ],
)
def test_left_out_numbers_that_could_matter_are_doubted(text, line):
    assert read(text).times.tolist() == TIMES
    assert read(text).doubts[0].startswith(f"the numbers on line {line} were left out")


def test_a_size_may_give_the_machines_first():
    for rows, layout in ((TURNED, "machine-rows"), (BARE, "job-rows")):
        assert f"give --layout {layout}" in read("3 4\n" + rows).doubts[0]
        for size in ("3 4\n", "4 3\n"):
            settled = read(size + rows, layout=layout)
            assert (settled.times.tolist(), settled.doubts) == (TIMES, ())


@pytest.mark.parametrize(
    "text",
    [
        "3\n4\nProcessing times:\n" + BARE,
        "3 4 plant_a\nProcessing times:\n" + BARE,
        "3 4\n" + NAMED.partition("\n")[2],
    ],
)
def test_outside_a_benchmarks_layout_a_doubted_row_is_a_job(text):
    assert read(text).times.tolist() == TIMES
    assert "give --layout machine-rows" in read(text).doubts[0]


def test_in_a_benchmarks_layout_the_first_count_stays_the_jobs():
    for size in ("3 4\n", "3\n4\n", "3 4\nProcessing times:\n"):
        assert read(size + BARE).times.T.tolist() == TIMES


def test_a_digest_settles_the_size_but_not_what_was_left_out():
    times = igdoe.load("ta005").times
    for rows in (times, times.T):
        instance = read("5 20\n" + lines_of(rows))
        assert (instance.times.tolist(), instance.doubts) == (times.tolist(), ())
    assert "line 2" in read("20 5\n2\n" + lines_of(times)).doubts[0]


def test_a_size_in_words_that_fits_nothing_is_doubted():
    assert "5 jobs and 3 machines, but 4 and 3" in read("n = 5\nm = 3\n" + BARE).doubts[0]


@pytest.mark.parametrize(
    "text",
    [
        f"2\n2\n1 7\n3 4\n4\n3\n{TURNED}",
        f"3 2\n1 7\n3 4\n9 9\n4 3\n{BARE}",
        f"3 2\n1 3 9\n7 4 9\n30 28\n4 3\n{BARE}45 41",
        json.dumps([{"id": "x", "p": [[1, 7]]}, {"id": "y", "p": TIMES}]),
        json.dumps(
            {
                "sets": {
                    "x": {"p": [[1, 7]]},
                    "y": {"n": 4, "m": 3, "p": np.transpose(TIMES).tolist()},
                }
            }
        ),
    ],
)
def test_one_of_several_instances_is_picked(text):
    with pytest.raises(igdoe.InputError, match=r"holds 2 .* --pick"):
        read(text)
    assert (read(text, pick=2).times.tolist(), read(text, pick=2).doubts) == (TIMES, ())


def test_a_damaged_instance_does_not_renumber_the_later_ones():
    with pytest.raises(igdoe.InputError, match="line 6 seems to give the size"):
        read(f"4 3\n{BARE}5 3\n{BARE}4 3\n{BARE}", pick=2)


@pytest.mark.parametrize(
    "text",
    [
        str(np.array(TIMES)),
        "4 3\n" + str(np.array(TIMES, float)),
        "times = " + repr(np.array(TIMES)),
        "".join(f"{row}\n" for row in TIMES),
        "".join(f"{job} = {tuple(row)}\n" for job, row in zip("abcd", TIMES, strict=True)),
        "".join(f"{job} ({row})\n" for job, row in zip("abcd", BARE.splitlines(), strict=True)),
        "".join(f"Lot:{k},{row}" for k, row in enumerate(lines_of(TIMES, ",").splitlines(True))),
        f"// times\n```json\n{json.dumps(TIMES, indent=1)}\n```",
        json.dumps(
            [
                {"job": f"J{k}", "times": dict(zip("XYZ", row, strict=True))}
                for k, row in enumerate(TIMES)
            ]
        ),
        NAMED.replace("\n", "\n-,,-,-\n", 1),
    ],
)
def test_punctuation_changes_nothing(text):
    assert (read(text).times.tolist(), read(text).doubts) == (TIMES, ())


@pytest.mark.parametrize("seed", range(40))
def test_columns_of_a_schedule_are_no_machines_whatever_their_names(seed):
    rng = random.Random(seed)
    times = np.array([[rng.randint(1, 40) for _ in range(3)] for _ in range(12)])
    order = rng.sample(range(12), 12) if seed % 2 else list(range(12))
    ends = np.zeros_like(times)
    for k, job in enumerate(order):
        ends[job] = [simulate(times[:, : i + 1], order[: k + 1]) for i in range(3)]
    starts, sums = ends - times, times.sum(axis=1, keepdims=True)
    columns, picked = [
        (np.hstack([times, ends]), "A,B,C"),
        (np.hstack([times, ends[:, 2:]]), "A,B,C"),
        (np.hstack([times, sums, ends[:, 2:]]), "A,B,C"),
        (np.hstack([sums, times]), "B,C,D"),
        (np.dstack([starts, times, ends]).reshape(12, 9), "B,E,H"),
    ][seed % 5]
    header = ["job", *"ABCDEFGHI"[: columns.shape[1]]]
    text = lines_of([header, *([f"J{k}", *row] for k, row in enumerate(columns))], ",")
    assert read(text).doubts[0].endswith(f"others; pick the machines with --machines {picked}")
    assert read(text, machines=picked).times.tolist() == times.tolist()


def test_numbered_rows_under_letters_are_doubted_and_machines_are_machines():
    rows = "{0}1,5,9,9\n{0}2,9,3,4\n{0}3,8,10,5\n{0}4,1,1,7".format
    for corner, stem in (("Munka", "Gép "), ("Job", "Kone "), ("", "")):
        assert "--layout machine-rows" in read(f"{corner},A,B,C\n" + rows(stem)).doubts[0]
    assert read("Job,A,B,C\n" + rows("")).doubts == ()
    named = read("Jobs,A,B,C\n" + rows("Machine X"))
    assert (named.jobs, named.doubts) == (("A", "B", "C"), ())


def test_no_machine_vanishes_as_text():
    assert read("job,X,Y\na,1 h,.5 h\nb,2 h,.25 h").times.tolist() == [[1, 0.5], [2, 0.25]]
    for text in ("job,X,Y\na,1,~5\nb,2,~7", "Y,X\n~5,1\n~7,2", "job,X,Y\na,1,½\nb,2,¾"):
        assert "the column 'Y' holds" in read(text).doubts[0]


@pytest.mark.parametrize("cell", ["PT{}M", "about {} or so", "2024-05-0{}"])
def test_text_with_digits_is_doubted_unless_its_heading_explains_it(cell):
    text = f"job,X,{{}}\na,1,{cell.format(5)}\nb,2,{cell.format(7)}\nc,4,".format
    for heading in ("Y", "Duration"):
        assert f"the column '{heading}' holds" in read(text(heading)).doubts[0]
        assert read(text(heading), machines="X").doubts == ()
    for heading in ("Remarks", "Code", "Delivery week"):
        assert read(text(heading)).doubts == ()


def test_order_numbers_are_not_offered_as_times():
    with pytest.raises(igdoe.InputError, match=r"no other column looks like processing times$"):
        read("Tilaus,Tuote,Qty\n2031,x,3000\n2037,y,400\n2044,z,500")
    assert read("Tilaus,Tuote\n2031,x\n2037,y\n2044,z").doubts


@pytest.mark.parametrize("picked", ["1,2", "2,3", "Cut,Weld"])
def test_machines_picks_the_first_of_two_tables(picked):
    text = "Job,Cut,Weld,,Job,Cut,Weld\n1,5,9,,1,5,14\n2,3,4,,2,8,18\n3,7,1,,3,15,19"
    assert read(text, machines=picked).times.tolist() == [[5, 9], [3, 4], [7, 1]]


def test_spellings_in_a_long_table_are_merged_unless_they_differ_on_purpose():
    assert read("job,machine,time\na,Saw,1\na,Oven,2\nb,saw.,3\nB,Oven,4").times.tolist() == [
        [1, 2],
        [3, 4],
    ]
    assert read("job,machine,time\na,x,1\na,X,2\nb,x,3\nb,X,4").machines == ("x", "X")


def rewritten(content, *changes):
    source, result = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    with zipfile.ZipFile(result, "w") as archive:
        for name in source.namelist():
            part = source.read(name)
            for pattern, new in changes:
                part = re.sub(pattern, new, part)
            archive.writestr(name, part)
    return result.getvalue()


def test_a_stored_zero_is_refused_only_where_the_workbook_was_never_calculated():
    stale = rewritten(workbook([[5, "=2-2"], [9, 3]]), (rb"<v ?/>|<v></v>", b"<v>0</v>"))
    with pytest.raises(igdoe.InputError, match="row 1: time 2 is a formula that was never"):
        read(stale)
    calculated = rewritten(stale, (rb'fullCalcOnLoad="1"', b""))
    assert read(calculated).times.tolist() == [[5, 0], [9, 3]]


def test_a_strict_workbook_is_named():
    names = rb"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
    with pytest.raises(igdoe.InputError, match="Strict Open XML"):
        read(rewritten(workbook(TIMES), names))


def test_a_folder_gives_its_json_instances_but_no_results(tmp_path):
    (tmp_path / "a.json").write_text(json.dumps({"times": TIMES}))
    (tmp_path / "b.csv").write_text(NAMED)
    (tmp_path / "settings.json").write_text('{"seed": 1, "sequence": [1, 2]}')
    result = igdoe.solve(TIMES, "neh")
    for suffix in ("csv", "json", "xlsx"):
        igdoe.save(result, tmp_path / f"result.{suffix}")
        igdoe.save(result.schedule(), tmp_path / f"schedule.{suffix}")
    (tmp_path / "study.csv").write_bytes((ROOT / "tests/formats/v2/results.csv").read_bytes())
    assert [instance.name for instance in as_instances(tmp_path)] == ["a", "b"]


SHOP = igdoe.Instance(
    [[4, 6], [7, 2], [3, 5]], jobs=["Bed", "Oak desk", "Lamp"], machines=["Saw", "Glue"]
)
ORDER = [2, 0, 1]  # its makespan is 16
OPERATIONS = "Lamp,Saw,0,3\nLamp,Glue,3,8\nBed,Saw,3,7\nBed,Glue,8,14\n"
OPERATIONS += "Oak desk,Saw,7,14\nOak desk,Glue,14,16\n"
SCHEDULE = "job,machine,start,end\n" + OPERATIONS


@pytest.mark.parametrize(
    "text",
    [
        "Lamp, Bed and Oak desk.",
        "The best order is lamp, bed, oak desk",
        "Plan for week 2\n\n1. Lamp\n2. Bed\n3. Oak desk",
        "Job\nLamp\nBed\nOak desk",
        "```\n3\u22121\u22122\n```",
        "order = [3, 1, 2]\nSeed: 2\nMakespan: 16",
        "Item 3 -> Item 1 -> Item 2",
        '// mine\n{"Sequence": [3, 1, 2], "jobs": 3, "makespan": "16"}',
        "Job;Position\nBed;2\nLamp;1\nOak desk;3",
        SCHEDULE.replace(",", " ; "),
        SCHEDULE.replace("\nBed", "\n  \nBed").upper(),
        f"Week 2,,,\n,,,\n{SCHEDULE}Total,,35,62\nMakespan,16",
        "Order,Station,Start time (min),Finish\n,,min,min\n" + OPERATIONS,
        "".join(f"| {line.replace(',', ' | ')} |\n" for line in SCHEDULE.splitlines()),
    ],
)
def test_everyday_forms_of_a_solution(text):
    verdict = igdoe.check(SHOP, text)
    assert (verdict.ok, verdict.sequence, verdict.makespan) == (True, ORDER, 16)
    assert verdict.feasible is (True if "saw" in text.lower() else None)


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ('{"sequence": [3, 1, 2], "makespan": "15"}', 1),
        ("3 1 2 (makespan 15)", 1),
        (SCHEDULE + "Makespan: 15", 1),
        ("Lamp, Bed, Sofa", 1),
        ("3 1 2 4", 1),
        ("3 1", 1),
        ('{"sequence": [3, 1, 2], "makespan": "soon"}', 2),
        ('{"sequence": "3 1 2"}', 2),
        ("no solution was found", 2),
        ("Lamp + Bed + Oak desk", 2),
        ("First: 1 2 3\nBest: 3 1 2", 2),
        (OPERATIONS, 2),
        (SCHEDULE.replace("3,8", "3,n/a"), 2),
        (SCHEDULE.replace("machine", "where"), 2),
    ],
)
def test_a_wrong_solution_is_status_1_and_an_unreadable_one_is_2(text, status, igdoe_cli, tmp_path):
    (tmp_path / "shop.csv").write_text("job,Saw,Glue\nBed,4,6\nOak desk,7,2\nLamp,3,5")
    (tmp_path / "mine.txt").write_text(text)
    assert igdoe_cli("check", tmp_path / "shop.csv", tmp_path / "mine.txt")[0] == status


@pytest.mark.parametrize("suffix", ["csv", "json", "xlsx"])
def test_a_saved_schedule_is_read_back_whatever_its_names(suffix, tmp_path):
    jobs = ["two\nlines", "Total", "a\tb; c", "=1+1"]
    instance = igdoe.Instance(TIMES, jobs=jobs, machines=["x\ny", "Start", "-z"])
    igdoe.save(igdoe.Schedule(instance, [3, 1, 0, 2]), tmp_path / f"plan.{suffix}")
    verdict = igdoe.check(instance, tmp_path / f"plan.{suffix}")
    assert (verdict.sequence, verdict.feasible) == ([3, 1, 0, 2], True)


def test_the_sheets_of_a_saved_schedule_may_be_reordered(tmp_path):
    igdoe.save(igdoe.Schedule(SHOP, ORDER), tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    book.move_sheet("totals", -3)
    book.save(tmp_path / "plan.xlsx")
    assert igdoe.check(SHOP, tmp_path / "plan.xlsx").sequence == ORDER


def test_the_names_in_a_python_list_must_be_exact():
    assert igdoe.check(SHOP, ["lamp", "Bed.", "Oak desk"]).unknown == ["lamp", "Bed."]
