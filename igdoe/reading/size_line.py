"""Read a file that states its size. The block of rows with that shape holds the times.

The size is `n m` on one line or two, words such as `jobs = 6`, or a single count. The block has a
row per job, a row per machine (Taillard), or a row of machine and time pairs per job (VRF and
OR-Library). A file may hold several sizes, each with its block.

`read_with_size` takes four steps:

1. Find the first line that could be a size, and the blocks (`first_size`).
2. Decide whether it is a size, or only a title or the first row of a table (`is_real_size`).
3. Read the block that the user picked (`_read_block`).
4. List the lines around that block, and warn if their numbers could matter (`_leave_out`).

The first two steps are in `size_detection.py`.
"""

import re
from collections import Counter
from dataclasses import replace

from igdoe.display.text import brief_list
from igdoe.errors import InputError
from igdoe.problem.instance import Instance
from igdoe.reading import words
from igdoe.reading.grid import Grid, Line
from igdoe.reading.line_kinds import instance_name, is_caption, shape_of
from igdoe.reading.numbers import TimeCells, read_times
from igdoe.reading.options import ASK_FOR_LAYOUT, ReadOptions, choose, pick_machines
from igdoe.reading.orientation import doubt_about_rows, layout_of_benchmark, transposed
from igdoe.reading.size_detection import Block, Size, first_size, is_real_size, no_block_error
from igdoe.reading.tables import read_table, without_machine_numbers

_NUMBER = re.compile(r"(?<![\w./-])\d+(?:\.\d*)?(?![\w./-])")  # but no part of a name or a date
# Words beside or above numbers that are left out. The first kind says that they do not matter.
# The second kind names a variant of the problem. SSD stands for sequence-dependent setups.
_HARMLESS = re.compile(r"seed|bound|best|optim|makespan|neh|order|sequence|instance|\b[ul]b\b")
_VARIANT = re.compile("due|deadline|setup|ssd|release|weight|factor")


def read_with_size(grid: Grid, options: ReadOptions, name: str) -> Instance | None:
    """The file's only instance, or the one that `--pick` names. None if the grid is a table."""
    preamble = next((k for k, line in enumerate(grid.lines[:1000]) if instance_name(line)), 0)
    lines = grid.lines[preamble:]
    if options.header is False or options.layout == "long":
        return None
    size, blocks = first_size(lines)
    if size is None or not is_real_size(lines, size, blocks, grid, options):
        return None
    if not blocks:
        raise no_block_error(lines, size)

    # An instance's name, if it has one, stands between the previous block and its own.
    ends = [0, *(block.end for block in blocks)]
    heads = [lines[end : block.start] for end, block in zip(ends, blocks, strict=False)]
    given = [max(map(instance_name, head)) for head in heads]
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
    lines: list[Line], block: Block, grid: Grid, options: ReadOptions, name: str
) -> Instance:
    """A block with names is a table. Bare numbers need none of that reader's steps."""
    rows = lines[block.start : block.end]
    if shape_of(rows[0]).has_name:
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


def _layout(lines: list[Line], block: Block, grid: Grid) -> str:
    """The layout by the rows' names, by Taillard's captions, or else by the size."""
    size, rows = block.size, lines[block.start : block.end]
    jobs, machines = size.counts
    row_is, is_sure = words.kind_of_names([row.cells[0] for row in rows[:50]])
    if is_sure or block.are_pairs:
        return f"{row_is or 'job'}-rows"
    has_captions = any(is_caption(lines[k]) for k in (max(size.start - 1, 0), size.end))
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


def _is_laid_out_as_benchmark(lines: list[Line], block: Block) -> bool:
    """Whether bare rows follow `n m`, Taillard's five numbers, or directly a size on two lines."""
    width = len(words.whole_numbers(lines[block.size.start].cells))
    is_usual_size = width in (2, 5) or (width == 1 and block.start == block.size.end)
    return is_usual_size and not shape_of(lines[block.start]).has_name


def _leave_out(
    lines: list[Line], part: range, size: Size, instance: Instance, grid: Grid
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
        is_used = (is_size and len(lines[k].cells) < 3) or is_caption(lines[k])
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
