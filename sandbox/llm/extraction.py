"""Finding the answer, and the code, in an untidy reply."""

import ast
import re
import textwrap
import warnings

_FENCED = re.compile(r"(?:```+|~~~+)[\w+#-]*[ \t]*\n?(.*?)(?:```+|~~~+|\Z)", re.DOTALL)
_STARTS_CODE = re.compile(r"^[ \t]*(?:import \w|from [\w.]+ import |def \w|class \w|@\w)", re.M)
_LONGEST = 100_000


def without_thinking(text: str) -> str:
    """Some models leave out the opening tag; a reply that is cut off has no closing one."""
    return text.rpartition("</think>")[2].partition("<think>")[0].strip()


def extract_code(reply: str, function: str = "destroy") -> str:
    """The last block that defines `function`, with the imports and helpers of earlier blocks.

    If there is none, the likeliest text comes back, and the sandbox says what is wrong with it.
    """
    definition = re.compile(rf"^[ \t]*def {function}\w*\(", re.M)
    answer = without_thinking(reply)
    text = answer if definition.search(answer) else re.sub("</?think>", "\n", reply)
    text = text.replace("\r\n", "\n")[-_LONGEST:]
    blocks = [textwrap.dedent(block).strip() for block in _FENCED.findall(text)]
    defining = [k for k, block in enumerate(blocks) if definition.search(block)]
    if not defining:
        return _unfenced(text) if definition.search(text) or not blocks else blocks[-1] + "\n"
    # A later block that does not parse is most likely a sketch, or was cut off.
    last = next((k for k in reversed(defining) if _parse(blocks[k])), defining[-1])
    names = set(_DEFINED.findall(blocks[last]))
    helpers = [
        block
        for k, block in enumerate(blocks[:last])
        if _only_defines(block) and not (k in defining and names & set(_DEFINED.findall(block)))
    ]
    return "\n\n".join([*helpers, blocks[last]]) + "\n"


_DEFINED = re.compile(r"^def (\w+)", re.M)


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
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return ast.parse(code)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None


def _only_defines(block: str) -> bool:
    tree = _parse(block)
    kinds = ast.Import | ast.ImportFrom | ast.FunctionDef | ast.ClassDef
    return tree is not None and all(
        isinstance(node, kinds)
        or (isinstance(node, ast.Assign) and isinstance(node.value, ast.Constant))
        for node in tree.body
    )
