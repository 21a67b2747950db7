"""Restricted Python at compile time: an operator's source is checked, rewritten and compiled.

The package RestrictedPython walks the syntax tree with a *policy*, which has one method for each
kind of syntax. Its default policy refuses much ordinary code, so we define our own.

Code can reach new objects only through attributes and imports. So this policy checks the
imports, and rewrites each access to an attribute as a call of a guard from guards.py. Indexing,
iteration, unpacking and calls only touch objects that the code already holds, so they stay as
they are and run at full speed. docs/isolation.md lists each construct with its guard.
"""

import ast
import builtins
import copy
from functools import lru_cache
from types import CodeType
from typing import TypeVar

import numpy as np
from RestrictedPython.compile import compile_restricted_exec
from RestrictedPython.transformer import INSPECT_ATTRIBUTES, RestrictingNodeTransformer

from sandbox.isolation import allowed
from sandbox.isolation.allowed import is_dunder, refusal
from sandbox.isolation.messages import MAX_SOURCE_BYTES, Code, Fault, InvalidOperatorError
from sandbox.isolation.name_analysis import NameAnalysis, names_bound_by

# The names that this policy inserts into the code. If the code could assign to one of them, it
# could replace a guard. environment.py binds the functions among them.
_RESERVED = ("_getattr_", "_write_", "_missing_import_", "_pattern_", "_lazily_", "_cases_")
# The only special names that the code may use as variables.
_HARMLESS_DUNDERS = {"__name__", "__all__", "__author__", "__version__", "__ignored_slots__"}
# These builtins do not exist at run time anyway. Refusing them here gives a better message.
_REFUSED_BUILTINS = (
    {*vars(builtins), "exit", "quit", "help"} - {*allowed.BUILTINS, *allowed.GUARDED_BUILTINS}
) - _HARMLESS_DUNDERS
# These attributes are refused before the code runs. Any other attribute that is not allowed is
# refused by a guard, when the code reaches it.
_REFUSED_ATTRIBUTES = (
    {*dir(np.ndarray), *dir(np.random.Generator), *INSPECT_ATTRIBUTES, "format_map", "mro"}
    - allowed.ATTRIBUTES
    - {name for module in allowed.MODULES for name in allowed.members(module)}
)
_NO_ARGUMENTS = ast.arguments([], [], None, [], [], None, [])
Node = TypeVar("Node", bound=ast.AST)


def filename_of(code: Code) -> str:
    """The file name that tracebacks show for this code. No such file exists."""
    return f"<{code.name!a}>"


@lru_cache(maxsize=256)
def compile_operator(code: Code) -> CodeType:
    """Compile the code under `Policy`, or raise `InvalidOperatorError`. Nothing is run."""

    def refuse(kind: str, message: str) -> InvalidOperatorError:
        return InvalidOperatorError(Fault(kind, f"{code.name}: {message}"))

    if len(code.source.encode(errors="replace")) > MAX_SOURCE_BYTES:
        raise refuse("forbidden", f"the source is longer than {MAX_SOURCE_BYTES} bytes")
    try:
        # Some editors begin a file with the byte order mark U+FEFF.
        tree = ast.parse(code.source.lstrip("\ufeff"), filename_of(code))
        result = compile_restricted_exec(tree, filename_of(code), policy=Policy)
    except SyntaxError as error:
        raise refuse("syntax", f"line {error.lineno or 1}: {error.msg}") from None
    except (RecursionError, MemoryError):
        raise refuse("syntax", "the code is nested too deeply") from None
    except ValueError as error:
        raise refuse("syntax", str(error)) from None
    if result.code is None:
        raise refuse("forbidden", "; ".join(result.errors[:3]).replace("Line ", "line "))
    return result.code


class Policy(RestrictingNodeTransformer):
    """Checks and rewrites a syntax tree.

    For a node of the class `ast.X`, RestrictedPython calls `visit_X`, and puts what that returns in
    the node's place. `self.error` records a refusal, and the walk goes on. Syntax that has no such
    method, here or in the base class, is refused.
    """

    def _allow(self, node: ast.AST) -> ast.AST:
        """Accept the node itself, and go on to visit its children."""
        return self.node_contents_visit(node)

    visit_Assign = visit_AugAssign = visit_Call = visit_Constant = visit_Subscript = _allow
    visit_For = visit_comprehension = visit_With = visit_Lambda = visit_NamedExpr = _allow
    visit_AnnAssign = visit_MatMult = _allow
    # The parts of a match statement. `visit_Match` adds their guards afterwards.
    visit_match_case = visit_MatchValue = visit_MatchClass = _allow
    visit_MatchSingleton = visit_MatchSequence = visit_MatchOr = _allow

    def visit_Module(self, node: ast.Module) -> ast.AST:
        """The walk starts here, at the node of the whole file."""
        node.body = [part for statement in node.body for part in _without_main_block(statement)]
        _drop_annotations(node)
        self._class_name = ""  # of the class whose body is being visited, if any
        self._names = NameAnalysis(node)
        # The code may use a refused name, such as `input` or `data`, for something of its own.
        self._refused_builtins = _REFUSED_BUILTINS - self._names.bound
        self._refused_attributes = _REFUSED_ATTRIBUTES - self._names.bound
        return self._allow(node)

    def check_name(
        self, node: ast.AST, name: str | None, allow_magic_methods: bool = False
    ) -> None:
        """Refuse the name of a variable, function or class if it is reserved or special."""
        if name is None or (allow_magic_methods and name in allowed.SPECIAL_METHODS):
            return
        if name in _RESERVED or (is_dunder(name) and name not in _HARMLESS_DUNDERS):
            self.error(node, f"the name {name!r} is reserved; use a plain name or method")

    def visit_Name(self, node: ast.Name) -> ast.AST:
        # `copy.copy` would read and set, without a guard, the attributes that `__slots__` names.
        if node.id == "__slots__":
            node.id = "__ignored_slots__"
        self.check_name(node, node.id)
        if node.id in self._refused_builtins and not is_dunder(node.id):
            self.error(node, refusal(f"the builtin {node.id!r}", node.id))
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        self.check_name(node, node.name, allow_magic_methods=bool(self._class_name))
        return self._allow(node)

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        self.check_name(node, node.name)
        if node.keywords:
            self.error(node, "a class may not have a metaclass or other keywords; leave them out")
        outer_class = self._class_name
        self._class_name = node.name
        self._allow(node)
        self._class_name = outer_class
        return node

    def _check_bindings(self, node: ast.AST) -> ast.AST:
        """For syntax that holds its names as plain text, such as `except E as name`."""
        for name in names_bound_by(node):
            self.check_name(node, name)
        return self._allow(node)

    visit_arg = visit_Global = visit_Nonlocal = visit_ExceptHandler = _check_bindings
    visit_MatchAs = visit_MatchStar = visit_MatchMapping = _check_bindings

    def visit_Match(self, node: ast.Match) -> list[ast.AST]:
        """Guard the attributes that the patterns read, although a pattern cannot hold a call.

        Each guarded look-up moves into a function, which the pattern calls by reading an attribute
        of `guards.Lazily`:

                                    _cases_ = _lazily_(lambda: _getattr_(Mode, "A"))
            match mode:             match mode:
                case Mode.A: ...        case _cases_.k0: ...
        """
        self._allow(node)  # this turns each dotted name in a pattern into a call of its guard
        lookups: list[ast.expr] = []

        def defer(value: ast.expr) -> ast.expr:
            """Move a call into `lookups`, and return `_cases_.kN` for it. A literal stays."""
            if not isinstance(value, ast.Call):
                return value
            lookups.append(ast.Lambda(_NO_ARGUMENTS, value))
            cases = ast.Name("_cases_", ast.Load())
            return _at(ast.Attribute(cases, f"k{len(lookups) - 1}", ast.Load()), value)

        for part in [part for case in node.cases for part in ast.walk(case.pattern)]:
            if isinstance(part, ast.MatchValue):
                part.value = defer(part.value)
            elif isinstance(part, ast.MatchMapping):
                part.keys = [defer(key) for key in part.keys]
            elif isinstance(part, ast.MatchClass):  # it reads attributes: see `guards.pattern_for`
                positional = ast.Constant(len(part.patterns))
                guard = _call("_pattern_", part.cls, positional, *map(ast.Constant, part.kwd_attrs))
                part.cls = defer(_at(guard, node))
        before = ast.Assign([ast.Name("_cases_", ast.Store())], _call("_lazily_", *lookups))
        return [_at(before, node), node] if lookups else [node]

    def visit_Import(self, node: ast.Import) -> list[ast.stmt]:
        """`import a, b` becomes one statement for each module."""
        return [self._checked_import(node, alias, alias.name) for alias in node.names]

    def visit_ImportFrom(self, node: ast.ImportFrom) -> list[ast.stmt]:
        """`from m import a, b` becomes one statement for each name."""
        module = "." * node.level + (node.module or "")
        if module == "__future__":
            return [_at(ast.Pass(), node)]
        return [self._checked_import(node, alias, module) for alias in node.names]

    def _checked_import(
        self, node: ast.Import | ast.ImportFrom, alias: ast.alias, module: str
    ) -> ast.stmt:
        """The statement that replaces the import of `alias`, one of the names in `node`.

        An import of something that is not allowed must never run: for a name that the namespace
        lacks, Python would search `sys.modules`. Such an import raises `ImportError` if it is
        optional. Otherwise it is refused if its name is used, and dropped if not.
        """
        name = alias.asname or alias.name.partition(".")[0]
        self.check_name(node, name)
        if getattr(node, "is_lazy", False):
            self.error(node, "a lazy import is not allowed; leave out `lazy`")

        imported = module
        is_allowed = module in allowed.MODULES
        if is_allowed and isinstance(node, ast.ImportFrom):
            imported = f"{module}.{alias.name}"
            is_allowed = alias.name in [*allowed.members(module), "*"]
        if is_allowed:
            single_import = copy.copy(node)
            single_import.names = [alias]
            return single_import
        message = _import_refusal(imported)
        if node in self._names.optional_imports:
            return _at(ast.Expr(_call("_missing_import_", ast.Constant(message))), node)
        if name == "*" or name in self._names.used:
            self.error(node, message)
        return _at(ast.Pass(), node)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        """`a.b` becomes `_getattr_(a, "b")`, and `a.b = c` becomes `_write_(a, "b").b = c`."""
        is_read = type(node.ctx) is ast.Load
        self._check_attribute(node, is_read)
        # Inside a class C, Python renames a private attribute `__x` to `_C__x`. It would not
        # rename the text that we pass to the guard, so we do it here.
        is_private = node.attr.startswith("__") and not node.attr.endswith("__")
        if is_private and self._class_name.strip("_"):
            node.attr = f"_{self._class_name.lstrip('_')}{node.attr}"

        self._allow(node)
        if is_read:
            return _at(_call("_getattr_", node.value, ast.Constant(node.attr)), node)
        node.value = _at(_call("_write_", node.value, ast.Constant(node.attr)), node)
        return node

    def _check_attribute(self, node: ast.Attribute, is_read: bool) -> None:
        """Refuse an access to an attribute if the source alone shows that it is not allowed."""
        name = node.attr
        module = self._names.module_of(node.value)
        if module is not None and module in allowed.MODULES:
            if not is_read:
                self.error(node, f"{module} may not be changed")
            elif name not in allowed.members(module) and name in allowed.real_names(module):
                self.error(node, _import_refusal(f"{module}.{name}"))
        elif is_dunder(name):
            if not (is_read and (name in allowed.ATTRIBUTES or name == "__init__")):
                self.error(node, refusal(f"the attribute {name!r}", name))
        elif name in self._refused_attributes:
            self.error(node, refusal(f"the attribute {name!r}", name))


def _drop_annotations(tree: ast.Module) -> None:
    """Remove the annotations, so that they are never evaluated and may name anything."""
    for node in ast.walk(tree):
        if isinstance(node, ast.arg):
            node.annotation = None
        elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            node.returns = None
        elif isinstance(node, ast.AnnAssign):
            # Only the mark `ClassVar` is kept, since a dataclass needs it.
            is_class_variable = ast.unparse(node.annotation).partition("[")[0].endswith("ClassVar")
            node.annotation = _at(ast.Constant("ClassVar" if is_class_variable else None), node)


def _without_main_block(statement: ast.stmt) -> list[ast.stmt]:
    """Drop the block under `if __name__ == "__main__":`. It never runs, so it needs no check."""
    tests = ("__name__ == '__main__'", "'__main__' == __name__")
    if isinstance(statement, ast.If) and ast.unparse(statement.test) in tests:
        return statement.orelse
    return [statement]


def _import_refusal(dotted: str) -> str:
    """Why the code cannot have a module such as "os", or a member such as "numpy.load"."""
    module, _, name = dotted.rpartition(".")
    if module not in allowed.MODULES:
        return refusal(f"the module {dotted!r}", dotted.partition(".")[0])
    if name not in allowed.real_names(module):
        return f"{dotted} does not exist in this version"
    return refusal(dotted, name)


def _call(guard: str, *arguments: ast.expr) -> ast.Call:
    """The node for `guard(*arguments)`."""
    return ast.Call(ast.Name(guard, ast.Load()), list(arguments), [])


def _at(new: Node, old: ast.AST) -> Node:
    """Give a new node the position of an old one, so that errors name the right line."""
    return ast.fix_missing_locations(ast.copy_location(new, old))
