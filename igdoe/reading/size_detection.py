"""Find the lines that state a file's size, and the block of rows that belongs to each size.

A block is a series of lines with as many rows and columns as the size says.
`size_line.py` lists the forms of both, and reads the block's times.
"""

from itertools import groupby, islice
from typing import NamedTuple

from igdoe.display.text import brief
from igdoe.errors import InputError
from igdoe.reading import words
from igdoe.reading.grid import SPACES, Grid, Line
from igdoe.reading.header_detection import is_sentence
from igdoe.reading.line_kinds import (
    are_bounds,
    instance_name,
    is_caption,
    leading_numbers,
    shape_of,
)
from igdoe.reading.numbers import is_time
from igdoe.reading.options import ReadOptions
from igdoe.reading.tables import looks_like_pairs


class Size(NamedTuple):
    """A stated size, and where it stands in the file."""

    counts: list[int]  # the jobs and the machines, or only one of them
    start: int  # it stands on lines[start:end]
    end: int
    is_in_words: bool = False  # then it is certain which count is which


class Block(NamedTuple):
    """The rows of times that belong to one size."""

    size: Size
    start: int  # its rows are lines[start:end]
    end: int
    are_pairs: bool


def first_size(lines: list[Line]) -> tuple[Size | None, list[Block]]:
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


def is_real_size(
    lines: list[Line], size: Size, blocks: list[Block], grid: Grid, options: ReadOptions
) -> bool:
    """Whether the size is to be used. Otherwise it is the title or the first row of a table."""
    # Other lines may stand between the size and the rows. If one of them is a header, the table
    # reader takes over, because it can use the names.
    if blocks and blocks[0].start > size.end:
        *between, row = lines[size.end : blocks[0].start + 1]
        headers = [line for line in between if len(line.cells) == len(row.cells) > 1]
        return len(blocks) > 1 or all(is_time(h.cells[0]) or is_caption(h) for h in headers)
    line, below = lines[size.start], lines[min(size.end, len(lines) - 1)]
    width, is_spaced = len(line.cells), grid.delimiter == SPACES
    if size.is_in_words or width == 1 or (width in (2, 5) and is_caption(below)):
        return True
    widest = width if blocks else max(width, len(below.cells))
    above = lines[size.start - 1]
    is_under_header = size.start > 0 and len(above.cells) == widest and not is_sentence(above)
    if shape_of(line) != shape_of(below):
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


def _size_at(lines: list[Line], k: int) -> Size | None:
    """The size that begins on line k, if that line could be one."""
    counts = words.whole_numbers(lines[k].cells[:2])
    if len(counts) == 2:
        return Size(counts, k, k + 1)
    if counts:
        if all(shape_of(line).width < 2 for line in lines[k : k + 10]):
            return None  # in a table of one column, every line is a single number
        if len(second := words.whole_numbers(lines[k + 1].cells[:2])) == 1:
            return Size(counts + second, k, k + 2)
        return None if k > 0 and lines[k - 1].text().isdecimal() else Size(counts, k, k + 1)
    for end in range(k + 1, k + 5):
        stated = words.stated_counts("\n".join(line.text(12) for line in lines[k:end]))
        if len(stated) == 2:
            return Size([stated["job"], stated["machine"]], k, end, is_in_words=True)
        if not stated and end > k + 1:  # "Jobs" may stand on one line, and its count on the next
            break
    return None


def _blocks(lines: list[Line], first: Block) -> list[Block]:
    """All blocks of the file. A later size must begin with as many numbers as the first does."""
    blocks, k, may_begin = [first], first.end, False
    while k < len(lines):
        # Where instances have names, numbers that follow no name are results, and not sizes.
        may_begin |= bool(instance_name(lines[k])) or not instance_name(lines[0])
        is_alike = leading_numbers(lines[k]) == leading_numbers(lines[first.size.start])
        size = _size_at(lines, k) if may_begin and is_alike else None
        k += 1
        if size and (block := _block(lines, size)):
            blocks.append(block)
            k, may_begin = block.end, False
        elif size and _begins_block(lines, size):
            raise no_block_error(lines, size)  # to skip it would give later instances wrong numbers
    return blocks


def _block(lines: list[Line], size: Size) -> Block | None:
    """The rows of the size's shape. Only words and single lines may stand before them."""
    start = size.end
    for (width, _), group in islice(groupby(islice(lines, start, None), shape_of), 20):
        rows = list(group)
        n, m = size.counts[0], size.counts[-1]
        if len(size.counts) == 1 and n in (len(rows), width) and min(len(rows), width) > 1:
            # One count fits, so the rows supply the other.
            counts = [width, len(rows)] if n > len(rows) else [len(rows), width]
            return Block(size._replace(counts=counts), start, start + len(rows), False)
        # The number of rows that the size calls for, if rows of this width hold plain times,
        # and if they hold pairs. It is 0 if the width does not fit the size.
        plain, pairs = {n: m, m: n}.get(width, 0), {2 * n: m, 2 * m: n}.get(width, 0)
        are_pairs = pairs > 0 and len(rows) >= min(pairs, 2) and looks_like_pairs(rows[:2])
        count = pairs if are_pairs else plain

        # Rows of two times look like a line of two bounds, or like the next size.
        # So if there are too many rows, cut off such a line above them, and then below them.
        if width == 2 and 1 < count < len(rows) and are_bounds(rows[0], rows[1 : count + 1]):
            start, rows = start + 1, rows[1:]
        if width == 2 and 1 < count < len(rows):
            is_next_size = _begins_block(lines, _size_at(lines, start + count))
            if is_next_size or are_bounds(rows[count], rows[:count]):
                rows = rows[:count]
        if width and count == len(rows) and len(size.counts) == 2:
            return Block(size, start, start + count, are_pairs)
        if (width > 1 and len(rows) > 1) or any(map(instance_name, rows)):
            break  # a block of another shape, or the next instance, has begun
        start += len(rows)
    return None


def _begins_block(lines: list[Line], size: Size | None) -> bool:
    """Whether the line below the size is as wide as its rows would be."""
    if size is None or size.end == len(lines):
        return False
    below = lines[size.end]
    widths = {*size.counts, 2 * size.counts[-1]} - {0}
    return shape_of(below).width in widths or is_caption(below)


def no_block_error(lines: list[Line], size: Size) -> InputError:
    """A refusal that says what was expected and what was seen. Their cause cannot be known."""
    seen = []
    for (width, _), group in islice(groupby(lines[size.end :], shape_of), 4):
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
