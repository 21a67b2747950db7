"""Finding the code in a model's reply.

Models are asked for one fenced block of Markdown. They also send their thinking, drafts, examples
of use, or code with no fence. A reply is paid for, so it is worth some effort to read it.
"""

import ast
import re
import textwrap
import warnings
from collections.abc import Iterator

# A line that opens a fenced block. Group 1 or group 2 is the fence.
_OPENING = re.compile(
    r"[ \t>]*(?:[-*+] |\d+[.)] )?"  # It may be indented, quoted, or an item of a list.
    r"(`{3,}(?=[^`]*$)|~{3,})"
    r"|[^`]*(`{3,})\w*\s*$"  # Models also open a fence at the end of a sentence.
)
_STARTS_CODE = re.compile(r"^[ \t]*(?:import \w|from [\w.]+ import |def \w|class \w|@\w)", re.M)
_IMPORT = re.compile(r"^(?:import .*|from \S+ import (?:\([^)]*\)|.*))", re.M)
_FUTURE = re.compile(r"^from __future__ import .*", re.M)
# With these limits, a model that rambles does not cost minutes.
_LONGEST = 100_000  # characters
_MOST_BLOCKS = 10
_MOST_STATEMENTS = 100


def without_thinking(text: str) -> str:
    """The text outside <think> tags. Either tag may be missing."""
    return text.rpartition("</think>")[2].partition("<think>")[0].strip()


def extract_code(reply: str, function: str = "destroy") -> str:
    """The last block that defines `function`, with the imports and helpers of earlier blocks.

    If there is none, the likeliest text comes back, and the sandbox says what is wrong with it.
    """
    definition = re.compile(rf"^[ \t]*def {function}\w*\(", re.M)
    answer = without_thinking(reply)
    text = answer if definition.search(answer) else re.sub("</?think>", "\n", reply)
    text = text.replace("\r\n", "\n")[-_LONGEST:]
    blocks = list(_fenced_blocks(text))
    defining = [k for k, block in enumerate(blocks) if definition.search(block)]
    if not defining:
        if blocks and not definition.search(text):
            return blocks[-1] + "\n"
        return _unfenced(text)
    # A later block that does not parse is most likely a sketch, or was cut off.
    parsing = [k for k in defining if _parse(blocks[k])]
    last = (parsing or defining)[-1]
    parts = [blocks[last]]
    for block in reversed(blocks[:last][-_MOST_BLOCKS:]):
        if kept := _still_needed(block, "\n".join(parts)):
            parts.insert(0, kept)
    # Python wants imports from __future__ first, and they may stand in any block.
    future = dict.fromkeys(line for part in parts[1:] for line in _FUTURE.findall(part))
    parts[1:] = [_FUTURE.sub("", part).lstrip("\n") for part in parts[1:]]
    return "\n\n".join([*future, *parts]) + "\n"


def without_quoted_parent(code: str, prompt: str, function: str = "destroy") -> str:
    """The code, changed so that its new function is the one that is scored.

    A model may repeat its parent `destroy`, and then write `destroy_v2`. The sandbox would load
    `destroy`. So the parent gets another name, under which the new function can still call it.
    """
    tree = _parse(code) or ast.Module([], [])
    defined = {node.name: node for node in tree.body if isinstance(node, ast.FunctionDef)}
    versions = [name for name in defined if re.fullmatch(rf"{function}_v\d+", name)]
    plain = defined.get(function)
    if plain is None or not versions or _names(plain, ast.Load) & set(versions):
        return code
    is_earlier = plain.lineno < max(defined[name].lineno for name in versions)
    is_quoted = (ast.get_source_segment(code, plain) or "") in prompt
    if not (is_earlier or is_quoted):
        return code
    return re.sub(rf"(?<![\w.]){function}\b(?=\s*\()", f"earlier_{function}", code)


def _still_needed(block: str, later: str) -> str:
    """The part of an earlier block that the `later` code needs.

    That is its imports, and the definitions that `later` lacks. Calls and tests are left out.
    """
    tree, lines = _parse(block), block.split("\n")
    if tree is None:
        return "\n".join(line for line in _IMPORT.findall(block) if _parse(line))
    kept: list[str] = []
    for node in reversed(tree.body[:_MOST_STATEMENTS]):
        code = "\n".join([*kept, later])
        match node:
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
                wanted = not re.search(rf"^(def|class) {name}\b", code, re.M)
            case ast.Assign() | ast.AnnAssign():
                wanted = bool(_names(node, ast.Store) & _undefined_in(code))
            case _:
                wanted = isinstance(node, ast.Import | ast.ImportFrom)
        if wanted:
            first = min(part.lineno for part in [node, *getattr(node, "decorator_list", [])])
            kept.insert(0, "\n".join(lines[first - 1 : node.end_lineno]))
    return "\n".join(kept)


def _names(tree: ast.AST, context: type[ast.expr_context]) -> set[str]:
    names = (node for node in ast.walk(tree) if isinstance(node, ast.Name))
    return {name.id for name in names if isinstance(name.ctx, context)}


def _undefined_in(code: str) -> set[str]:
    """The names that it reads, but neither takes as arguments nor assigns at its top level."""
    tree = _parse(code) or ast.Module([], [])
    defined = {node.arg for node in ast.walk(tree) if isinstance(node, ast.arg)}
    for node in tree.body:
        if isinstance(node, ast.Assign | ast.AnnAssign):
            defined |= _names(node, ast.Store)
    shared = {
        name for node in ast.walk(tree) if isinstance(node, ast.Global) for name in node.names
    }
    return (_names(tree, ast.Load) | shared) - defined


def _fenced_blocks(text: str) -> Iterator[str]:
    """The code of each fenced block. A block ends at a line that ends in its opening fence."""
    lines = iter(text.split("\n"))
    for line in lines:
        if one_line := re.fullmatch(r"\s*(`{3,})(?:python)?\s*([^`]+)\1\s*", line):
            yield one_line[2].strip()
        if not (opening := _OPENING.match(line)):
            continue
        fence = opening[1] or opening[2]
        block: list[str] = []
        is_quoted, depth = line.lstrip().startswith(">"), line.index(fence)
        for inner in lines:
            inner = re.sub(r"^\s*> ?", "", inner) if is_quoted else inner
            before = inner.rstrip().rstrip(fence[0])
            if inner.rstrip()[len(before) :].startswith(fence):
                if not before.strip() and len(before) < depth + 4:  # Deeper ones are in strings.
                    break
                # Models also close a fence at the end of the last line of code.
                if before.strip() and "#" not in before and _parse(_code([*block, before])):
                    block.append(before)
                    break
            block.append(inner)
        yield _code(block)


def _code(lines: list[str]) -> str:
    return textwrap.dedent("\n".join(lines)).strip()


def _unfenced(text: str) -> str:
    """From the first line that looks like code to the last line with which it still parses."""
    start = _STARTS_CODE.search(text)
    if start is None:
        return text.strip() + "\n"
    lines = text[start.start() :].split("\n")[:500]
    indent = len(lines[0]) - len(lines[0].lstrip())
    lines = [line[indent:] if not line[:indent].strip() else line for line in lines]
    # Prose starts at the margin; cutting anywhere else would hide a syntax error.
    ends = [k for k, line in enumerate(lines) if line[:1].strip()] + [len(lines)]
    for end in reversed(ends):
        tree = _parse("\n".join(lines[:end]))
        if tree and tree.body and isinstance(tree.body[-1], ast.FunctionDef | ast.If | ast.Assign):
            return "\n".join(lines[:end]).rstrip() + "\n"
    return "\n".join(lines).rstrip() + "\n"


def _parse(code: str) -> ast.Module | None:
    """The syntax tree, or None if it is not Python. The code is never run here."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return ast.parse(code)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None
