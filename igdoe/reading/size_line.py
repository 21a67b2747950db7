"""A stated size finds its block: the rows of that shape are the times, and the rest is left out.

The size is `n m` on one line or two, words such as `jobs = 6`, or a single count. The block has a
row per job, a row per machine (Taillard), or a row of machine and time pairs per job (VRF and
OR-Library). A file may hold several sizes, each with its block.

`read_with_size` takes four steps:

1. Find the first line that could be a size, and the blocks (`_first_size`).
2. Decide whether it is a size, or only a title or the first row of a table (`_is_size`).
3. Read the block that the user picked (`_read_block`).
4. List the lines around that block, and warn if their numbers could matter (`_leave_out`).
"""

import re
from collections import Counter
from dataclasses import replace
from itertools import groupby, islice, takewhile
from typing import NamedTuple

from igdoe.display.text import brief, brief_list
from igdoe.errors import InputError
from igdoe.problem.instance import Instance
from igdoe.reading import words
from igdoe.reading.grid import SPACES, Grid, Line
from igdoe.reading.header_detection import is_sentence
from igdoe.reading.numbers import TimeCells, is_time, is_time_or_missing, read_times, rough_value
from igdoe.reading.options import ASK_FOR_LAYOUT, ReadOptions, choose, pick_machines
from igdoe.reading.orientation import doubt_about_rows, layout_of_benchmark, transposed
from igdoe.reading.tables import looks_like_pairs, read_table, without_machine_numbers

_NAME = re.compile(r"instance (\S+)|(\S+\.\d+):")  # as in OR-Library, and as in "data.000:"
_CAPTION = re.compile("number of jobs,? number of machines|processing", re.I)  # Taillard's
_NUMBER = re.compile(r"(?<![\w./-])\d+(?:\.\d*)?(?![\w./-])")  # but no part of a name or a date
# Words beside or above numbers that are left out. The first kind says that they do not matter.
# The second kind names a variant of the problem. SSD stands for sequence-dependent setups.
_HARMLESS = re.compile(r"seed|bound|best|optim|makespan|neh|order|sequence|instance|\b[ul]b\b")
_VARIANT = re.compile("due|deadline|setup|ssd|release|weight|factor")


class _Size(NamedTuple):
    counts: list[int]  # the jobs and the machines, or only one of them
    start: int  # it stands on lines[start:end]
    end: int
    is_in_words: bool = False  # then it is certain which count is which


class _Shape(NamedTuple):
    width: int  # the number of times on a line
    has_name: bool


class _Block(NamedTuple):
    size: _Size
    start: int  # its rows are lines[start:end]
    end: int
    are_pairs: bool


def read_with_size(grid: Grid, options: ReadOptions, name: str) -> Instance | None:
    """The file's only instance, or the one that `--pick` names. None if the grid is a table."""
    preamble = next((k for k, line in enumerate(grid.lines[:1000]) if _instance_name(line)), 0)
    lines = grid.lines[preamble:]
    if options.header is False or options.layout == "long":
        return None
    size, blocks = _first_size(lines)
    if size is None or not _is_size(lines, size, blocks, grid, options):
        return None
    if not blocks:
        raise _no_block(lines, size)

    # An instance's name, if it has one, stands between the previous block and its own.
    ends = [0, *(block.end for block in blocks)]
    heads = [lines[end : block.start] for end, block in zip(ends, blocks, strict=False)]
    given = [max(map(_instance_name, head)) for head in heads]
    names = [its_name or f"{name}-{k}" for k, its_name in enumerate(given, 1)]
    index = choose(names, options.pick, "instance")
    block, size = blocks[index], blocks[index].size
    if len(blocks) > 1:
        grid.description = f"instance {index + 1} of {len(blocks)}; {grid.description}"
    if len(blocks) > 1 or given[0]:
        name = names[index]
    instance = _read_block(lines, block, grid, options, name)

    # What stands between two instances belongs to the first of them.
    next_size = blocks[index + 1].size.start if index + 1 < len(blocks) else len(lines)
    parts = range(size.start if index else 0, block.start), range(block.end, next_size)
    doubts = [doubt for part in parts for doubt in _leave_out(lines, part, size, instance, grid)]
    unit = words.unit_in(" ".join(lines[k].text() for part in parts for k in part[:5]))
    return replace(instance, unit=instance.unit or unit, doubts=doubts)


def _read_block(
    lines: list[Line], block: _Block, grid: Grid, options: ReadOptions, name: str
) -> Instance:
    """A block with names is a table. Bare numbers need none of that reader's steps."""
    rows = lines[block.start : block.end]
    if _shape(rows[0]).has_name:
        grid.lines, layout = rows, options.layout or _layout(lines, block, grid)
        return read_table(grid, replace(options, layout=layout, header=False, labels=True), name)
    are_pairs = block.are_pairs or options.layout == "pairs"
    if are_pairs:
        rows = without_machine_numbers(rows)
    cells = [TimeCells(row.cells, row.where) for row in rows]
    times, unit = read_times(cells, options.decimal, grid)
    read_as = f"size line, then one row{' of machine and time pairs' if are_pairs else ''} per job"
    instance = Instance(times, name, read_as=read_as, unit=unit)
    layout = options.layout or layout_of_benchmark(instance) or _layout(lines, block, grid)
    if layout == "machine-rows":
        instance = transposed(instance)
    return pick_machines(instance, options.machines) if options.machines else instance


def _layout(lines: list[Line], block: _Block, grid: Grid) -> str:
    """The layout by the rows' names, by Taillard's captions, or else by the size."""
    size, rows = block.size, lines[block.start : block.end]
    jobs, machines = size.counts
    row_is, is_sure = words.kind_of_names([row.cells[0] for row in rows[:50]])
    if is_sure or block.are_pairs:
        return f"{row_is or 'job'}-rows"
    has_captions = any(_is_caption(lines[k]) for k in (max(size.start - 1, 0), size.end))
    if has_captions and len(lines[size.start].cells) == 5:
        return "machine-rows"
    if jobs == machines > 1 and not size.is_in_words:
        raise InputError(
            f"a square matrix does not show whether a row is a job or a machine; {ASK_FOR_LAYOUT}"
        )
    row_is = "job" if len(rows) == jobs else "machine"
    if 1 < jobs < machines and not size.is_in_words:
        # Most shops have more jobs than machines, so the size may be written machines first.
        # Only a benchmark's layout is trusted to have the jobs first. Elsewhere a row is a job.
        if not _is_laid_out_as_benchmark(lines, block):
            row_is = "job"
        grid.doubts.append(doubt_about_rows(row_is))
    return f"{row_is}-rows"


def _is_laid_out_as_benchmark(lines: list[Line], block: _Block) -> bool:
    """Whether bare rows follow `n m`, Taillard's five numbers, or directly a size on two lines."""
    width = len(words.whole_numbers(lines[block.size.start].cells))
    is_usual_size = width in (2, 5) or (width == 1 and block.start == block.size.end)
    return is_usual_size and not _shape(lines[block.start]).has_name


def _size_at(lines: list[Line], k: int) -> _Size | None:
    """The size that begins on line k, if that line could be one."""
    counts = words.whole_numbers(lines[k].cells[:2])
    if len(counts) == 2:
        return _Size(counts, k, k + 1)
    if counts:
        if all(_shape(line).width < 2 for line in lines[k : k + 10]):
            return None  # in a table of one column, every line is a single number
        if len(second := words.whole_numbers(lines[k + 1].cells[:2])) == 1:
            return _Size(counts + second, k, k + 2)
        return None if k > 0 and lines[k - 1].text().isdecimal() else _Size(counts, k, k + 1)
    for end in range(k + 1, k + 5):
        stated = words.stated_counts("\n".join(line.text(12) for line in lines[k:end]))
        if len(stated) == 2:
            return _Size([stated["job"], stated["machine"]], k, end, is_in_words=True)
        if not stated and end > k + 1:  # "Jobs" may stand on one line, and its count on the next
            break
    return None


def _first_size(lines: list[Line]) -> tuple[_Size | None, list[_Block]]:
    """The first size that has a block, and all blocks of the file.

    If no size has a block, return the first `n m` with no blocks, so that the error can name it.
    """
    bare = None
    for k, line in enumerate(lines[:100]):
        if size := _size_at(lines, k):
            if block := _block(lines, size):
                return size, _blocks(lines, block)
            if bare is None and len(size.counts) == 2 and not size.is_in_words:
                bare = size
        if len(line.cells) > 1 and all(map(is_time, line.cells[:2])):
            break  # this line is a size or a row of times, so the first size cannot be below it
    return bare, []


def _is_size(
    lines: list[Line], size: _Size, blocks: list[_Block], grid: Grid, options: ReadOptions
) -> bool:
    """Whether the size is to be used. Otherwise it is the title or the first row of a table."""
    # Other lines may stand between the size and the rows. If one of them is a header, the table
    # reader takes over, because it can use the names.
    if blocks and blocks[0].start > size.end:
        *between, row = lines[size.end : blocks[0].start + 1]
        headers = [line for line in between if len(line.cells) == len(row.cells) > 1]
        return len(blocks) > 1 or all(is_time(h.cells[0]) or _is_caption(h) for h in headers)
    line, below = lines[size.start], lines[min(size.end, len(lines) - 1)]
    width, is_spaced = len(line.cells), grid.delimiter == SPACES
    if size.is_in_words or width == 1 or (width in (2, 5) and _is_caption(below)):
        return True
    widest = width if blocks else max(width, len(below.cells))
    above = lines[size.start - 1]
    is_under_header = size.start > 0 and len(above.cells) == widest and not is_sentence(above)
    if _shape(line) != _shape(below):
        # It is unlike the rows. Two of three signs make it a size: it has two cells, a block fits
        # it, and no header stands above it.
        return sum([width == 2, bool(blocks), not is_under_header]) >= 2

    # It is as wide as the rows, so only its values can tell.
    if len(blocks) > 1 or (blocks and is_spaced and width in (2, 5)):
        return True
    # "5 2" above too few rows of two numbers may be the size of a file that was cut off.
    lacks_rows = is_spaced and width == 2 and (size.counts[1] == 2 or len(lines) == 1)
    if is_under_header or not (blocks or lacks_rows):
        return False
    if options.header or any(len(cell) > 5 for cell in line.cells[2:]):  # a seed is no time
        return True
    doubt = f"{line.place} may be the size or a job's times; choose with --header or --no-header"
    if width == 2:
        raise InputError(doubt)
    grid.doubts.append(doubt)
    return False


def _blocks(lines: list[Line], first: _Block) -> list[_Block]:
    """All blocks of the file. A later size must begin with as many numbers as the first does."""
    blocks, k, may_begin = [first], first.end, False
    while k < len(lines):
        # Where instances have names, numbers that follow no name are results, and not sizes.
        may_begin |= bool(_instance_name(lines[k])) or not _instance_name(lines[0])
        is_alike = _leading_numbers(lines[k]) == _leading_numbers(lines[first.size.start])
        size = _size_at(lines, k) if may_begin and is_alike else None
        k += 1
        if size and (block := _block(lines, size)):
            blocks.append(block)
            k, may_begin = block.end, False
        elif size and _begins_block(lines, size):
            raise _no_block(lines, size)  # to skip it would give later instances wrong numbers
    return blocks


def _block(lines: list[Line], size: _Size) -> _Block | None:
    """The rows of the size's shape. Only words and single lines may stand before them."""
    start = size.end
    for (width, _), group in islice(groupby(islice(lines, start, None), _shape), 20):
        rows = list(group)
        n, m = size.counts[0], size.counts[-1]
        if len(size.counts) == 1 and n in (len(rows), width) and min(len(rows), width) > 1:
            # One count fits, so the rows supply the other.
            counts = [width, len(rows)] if n > len(rows) else [len(rows), width]
            return _Block(size._replace(counts=counts), start, start + len(rows), False)
        # The number of rows that the size calls for, if rows of this width hold plain times,
        # and if they hold pairs. It is 0 if the width does not fit the size.
        plain, pairs = {n: m, m: n}.get(width, 0), {2 * n: m, 2 * m: n}.get(width, 0)
        are_pairs = pairs > 0 and len(rows) >= min(pairs, 2) and looks_like_pairs(rows[:2])
        count = pairs if are_pairs else plain

        # Rows of two times look like a line of two bounds, or like the next size.
        # So if there are too many rows, cut off such a line above them, and then below them.
        if width == 2 and 1 < count < len(rows) and _are_bounds(rows[0], rows[1 : count + 1]):
            start, rows = start + 1, rows[1:]
        if width == 2 and 1 < count < len(rows):
            is_next_size = _begins_block(lines, _size_at(lines, start + count))
            if is_next_size or _are_bounds(rows[count], rows[:count]):
                rows = rows[:count]
        if width and count == len(rows) and len(size.counts) == 2:
            return _Block(size, start, start + count, are_pairs)
        if (width > 1 and len(rows) > 1) or any(map(_instance_name, rows)):
            break  # a block of another shape, or the next instance, has begun
        start += len(rows)
    return None


def _begins_block(lines: list[Line], size: _Size | None) -> bool:
    """Whether the line below the size is as wide as its rows would be."""
    if size is None or size.end == len(lines):
        return False
    below = lines[size.end]
    widths = {*size.counts, 2 * size.counts[-1]} - {0}
    return _shape(below).width in widths or _is_caption(below)


def _no_block(lines: list[Line], size: _Size) -> InputError:
    """A refusal that says what was expected and what was seen. Their cause cannot be known."""
    seen = []
    for (width, _), group in islice(groupby(lines[size.end :], _shape), 4):
        first, *rest = group
        if rest and width:
            seen.append(f"a block of {len(rest) + 1} x {width} begins on {first.place}")
        else:
            seen.append(f"{first.place} holds {brief(first.text())}")
    n, m = size.counts[0], size.counts[-1]
    return InputError(
        f"{lines[size.start].place} seems to give the size, so a block of {n} x {m} or {m} x {n} "
        f"times should follow, a row on each line. But {'; '.join(seen) or 'the file ends there'}"
    )


def _leave_out(
    lines: list[Line], part: range, size: _Size, instance: Instance, grid: Grid
) -> list[str]:
    """List the lines of this part of the file. Return a doubt if their numbers could matter."""
    title, places, unexplained = "", [], []
    for k in part:
        text = lines[k].text(200).lower()
        numbers = list(map(float, _NUMBER.findall(text)))
        title = title if numbers else text  # the last line of words describes the numbers below it
        # A number among words belongs to a name or a remark, as in "Week 12". A line is a list
        # of data if it has far more numbers than words, or if each word has a value, as in "f = 2".
        labels = sum(any(map(str.isalpha, word)) for word in text.split())
        is_list = len(numbers) > 2 * labels or len(re.findall(r"[=:] ?\d", text)) >= labels
        is_size = size.start <= k < size.end or numbers == size.counts
        if is_size:  # only the numbers beside the counts are left out
            numbers = list((Counter(numbers) - Counter(size.counts)).elements())
        is_used = (is_size and len(lines[k].cells) < 3) or _is_caption(lines[k])
        if re.search(r"\w", text) and not is_used:
            grid.leave_out("note", lines[k].text(12))
        is_harmless = not is_list or _HARMLESS.search(text if labels else title)
        if numbers and (_VARIANT.search(text) or not is_harmless):
            places.append(lines[k].place)
            unexplained += numbers
    # A seed and two bounds are few, and no time is as large as they are.
    are_few = len(unexplained) < min(4, len(instance.jobs))
    if not places or (are_few and min(unexplained) > instance.times.max()):
        return []
    return [
        f"the numbers on {brief_list(places, 3)} were left out. If they are due dates, setups "
        "or factories, that variant is not solved; if they do not matter, delete them"
    ]


# The rest of this file tells what kind of line one line is.


def _shape(line: Line) -> _Shape:
    """How many times the line has, and whether a name stands before them. Words have the width 0.

    Only the first and the last time are looked at. `read_times` reports a faulty one between them.
    """
    if line.cells[0].isdecimal() and line.cells[-1].isdecimal():  # a shortcut for large tables
        return _Shape(len(line.cells), False)
    has_name = not is_time_or_missing(line.cells[0])
    times = line.cells[1:] if has_name else line.cells
    is_row = bool(times) and is_time_or_missing(times[0]) and is_time_or_missing(times[-1])
    return _Shape(len(times) if is_row else 0, has_name)


def _are_bounds(line: Line, rows: list[Line]) -> bool:
    """Whether each number of the line is larger than the total of any row."""
    longest = max(sum(map(rough_value, row.cells)) for row in rows[:100])
    return min(map(rough_value, line.cells)) > longest


def _is_caption(line: Line) -> bool:
    return bool(_CAPTION.match(line.text(8))) or words.meaning(line.text(5)) == "time"


def _leading_numbers(line: Line) -> int:
    return len(list(takewhile(str.isdecimal, line.cells[:10])))


def _instance_name(line: Line) -> str:
    match = _NAME.fullmatch(line.text(3)[:100])
    return (match[1] or match[2]) if match else ""
