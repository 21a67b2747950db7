"""The first wall, at compile time: a RestrictedPython policy that lets ordinary code through.

What makes Python dangerous is reaching objects by attribute or by import, so those are
checked and guarded. Indexing, iteration, unpacking and calls only touch objects that the code
already holds, and run at full speed. docs/sandbox.md lists each construct with its guard.
"""

import ast
import builtins
from functools import lru_cache
from types import CodeType
from typing import TypeVar

import numpy as np
from RestrictedPython.compile import compile_restricted_exec
from RestrictedPython.transformer import (
    INSPECT_ATTRIBUTES,
    RestrictingNodeTransformer,
)

from sandbox.isolation import allowed
from sandbox.isolation.advice import refusal
from sandbox.isolation.messages import MAX_SOURCE_BYTES, Code, Fault, InvalidOperatorError
from sandbox.isolation.survey import Survey, names_bound_by

# The calls that this policy inserts: see environment.py.
_RESERVED = ("_getattr_", "_write_", "_missing_import_", "_pattern_", "_lazily_", "_cases_")
_HARMLESS_DUNDERS = {"__name__", "__all__", "__author__", "__version__", "__ignored_slots__"}
_REFUSED_BUILTINS = (
    {*vars(builtins), "exit", "quit", "help"} - {*allowed.BUILTINS, *allowed.GUARDED_BUILTINS}
) - _HARMLESS_DUNDERS
# Known before the code runs; any other unlisted attribute is refused when it is reached.
_REFUSED_ATTRIBUTES = (
    {*dir(np.ndarray), *dir(np.random.Generator), *INSPECT_ATTRIBUTES, "format_map", "mro"}
    - allowed.ATTRIBUTES
    - {name for module in allowed.MODULES for name in allowed.members(module)}
)
Node = TypeVar("Node", bound=ast.AST)


def is_dunder(name: str) -> bool:
    return name.startswith("__") and name.endswith("__") and len(name) > 4


def filename_of(code: Code) -> str:
    return f"<{code.name!a}>"


@lru_cache(maxsize=256)
def compile_operator(code: Code) -> CodeType:
    def refuse(kind: str, message: str) -> InvalidOperatorError:
        return InvalidOperatorError(Fault(kind, f"{code.name}: {message}"))

    if len(code.source.encode(errors="replace")) > MAX_SOURCE_BYTES:
        raise refuse("forbidden", f"the source is longer than {MAX_SOURCE_BYTES} bytes")
    try:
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
    """Syntax that has no visitor, here or in the base class, is refused."""

    def _allow(self, node: ast.AST) -> ast.AST:
        return self.node_contents_visit(node)

    visit_Assign = visit_AugAssign = visit_Call = visit_Constant = visit_Subscript = _allow
    visit_For = visit_comprehension = visit_With = visit_Lambda = visit_NamedExpr = _allow
    visit_MatchSingleton = visit_MatchSequence = _allow
    visit_MatchOr = visit_MatMult = _allow

    def visit_Module(self, node: ast.Module) -> ast.AST:
        node.body = [part for statement in node.body for part in _without_main_block(statement)]
        self._class_name = ""
        self._survey = Survey(node)
        self._refused_builtins = _REFUSED_BUILTINS - self._survey.bound
        self._refused_attributes = _REFUSED_ATTRIBUTES - self._survey.bound
        self._lookups: list[ast.expr] = []  # of the match statement in hand
        return self._allow(node)

    def check_name(
        self, node: ast.AST, name: str | None, allow_magic_methods: bool = False
    ) -> None:
        if name is None or (allow_magic_methods and name in allowed.SPECIAL_METHODS):
            return
        if name in _RESERVED or (is_dunder(name) and name not in _HARMLESS_DUNDERS):
            self.error(node, f"the name {name!r} is reserved; use a plain name or method")

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if node.id == "__slots__":  # `copy` would read and set whichever attributes it names
            node.id = "__ignored_slots__"
        self.check_name(node, node.id)
        if node.id in self._refused_builtins and not is_dunder(node.id):
            self.error(node, refusal(f"the builtin {node.id!r}", node.id))
        return node

    def visit_arg(self, node: ast.arg) -> ast.AST:
        self.check_name(node, node.arg)
        node.annotation = None  # annotations are never evaluated, so they may name anything
        return node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        # A dataclass needs to know this much, and no more.
        shared = ast.unparse(node.annotation).partition("[")[0].endswith("ClassVar")
        node.annotation = ast.copy_location(ast.Constant("ClassVar" if shared else None), node)
        return self._allow(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        self.check_name(node, node.name, allow_magic_methods=bool(self._class_name))
        node.returns = None
        return self._allow(node)

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        self.check_name(node, node.name)
        if node.keywords:
            self.error(node, "a class may not have a metaclass or other keywords; leave them out")
        outer, self._class_name = self._class_name, node.name
        self._allow(node)
        self._class_name = outer
        return node

    def _check_bindings(self, node: ast.AST) -> ast.AST:
        for name in names_bound_by(node):
            self.check_name(node, name)
        return self._allow(node)

    visit_Global = visit_Nonlocal = visit_ExceptHandler = _check_bindings
    visit_MatchAs = visit_MatchStar = _check_bindings

    def visit_Match(self, node: ast.Match) -> list[ast.AST]:
        """A pattern cannot hold a call. So `case Mode.A` becomes `case _cases_.k0`, where the
        statement before is `_cases_ = _lazily_(lambda: _getattr_(Mode, "A"))`."""
        for case in node.cases:
            case.pattern = self.visit(case.pattern)
        lookups, self._lookups = self._lookups, []
        node.subject = self.visit(node.subject)
        for case in node.cases:
            case.guard = case.guard and self.visit(case.guard)
            case.body = self._visit_all(case.body)
        no_arguments = ast.arguments([], [], None, [], [], None, [])
        holder = _call("_lazily_", *(ast.Lambda(no_arguments, each) for each in lookups))
        before = ast.Assign([ast.Name("_cases_", ast.Store())], holder)
        return [_at(before, node), node] if lookups else [node]

    def _visit_all(self, statements: list[ast.stmt]) -> list[ast.stmt]:
        block = ast.Module(statements, [])
        self._allow(block)
        return block.body

    def _later(self, lookup: ast.expr, place: ast.AST) -> ast.expr:
        self._lookups.append(lookup)
        cases = ast.Name("_cases_", ast.Load())
        return _at(ast.Attribute(cases, f"k{len(self._lookups) - 1}", ast.Load()), place)

    def _guarded_value(self, value: ast.expr) -> ast.expr:
        checked: ast.expr = self.visit(value)
        return self._later(checked, value) if isinstance(value, ast.Attribute) else checked

    def visit_MatchValue(self, node: ast.MatchValue) -> ast.AST:
        node.value = self._guarded_value(node.value)
        return node

    def visit_MatchMapping(self, node: ast.MatchMapping) -> ast.AST:
        self.check_name(node, node.rest)
        node.keys = [self._guarded_value(key) for key in node.keys]
        node.patterns = [self.visit(pattern) for pattern in node.patterns]
        return node

    def visit_MatchClass(self, node: ast.MatchClass) -> ast.AST:
        """Its sub-patterns read attributes, so the class gives way to `guards.pattern_for`."""
        names = [ast.Constant(name) for name in node.kwd_attrs]
        guarded = _call("_pattern_", self.visit(node.cls), ast.Constant(len(node.patterns)), *names)
        node.cls = self._later(guarded, node)
        node.patterns = [self.visit(pattern) for pattern in node.patterns]
        node.kwd_patterns = [self.visit(pattern) for pattern in node.kwd_patterns]
        return node

    def visit_Import(self, node: ast.Import) -> list[ast.stmt]:
        return [
            self._import(ast.Import([alias]), node, alias.name, alias.name in allowed.MODULES)
            for alias in node.names
        ]

    def visit_ImportFrom(self, node: ast.ImportFrom) -> list[ast.stmt]:
        module = "." * node.level + (node.module or "")
        if module == "__future__":
            return [_at(ast.Pass(), node)]
        offered = [*allowed.members(module), "*"] if module in allowed.MODULES else []
        return [
            self._import(
                ast.ImportFrom(node.module, [alias], node.level),
                node,
                f"{module}.{alias.name}" if offered else module,
                alias.name in offered,
            )
            for alias in node.names
        ]

    def _import(
        self, single: ast.Import | ast.ImportFrom, place: ast.stmt, what: str, is_offered: bool
    ) -> ast.stmt:
        """An import of what is not offered never runs: Python would look in `sys.modules`."""
        (alias,) = single.names
        name = alias.asname or alias.name.partition(".")[0]
        self.check_name(place, name)
        if getattr(place, "is_lazy", False):
            self.error(place, "a lazy import is not allowed; leave out `lazy`")
        if is_offered:
            return _at(single, place)
        if place in self._survey.optional_imports:
            return _at(ast.Expr(_call("_missing_import_", ast.Constant(_absent(what)))), place)
        if name == "*" or name in self._survey.used:
            self.error(place, _absent(what))
        return _at(ast.Pass(), place)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        """`a.b` becomes `_getattr_(a, "b")`, and `a.b = c` becomes `_write_(a, "b").b = c`."""
        name, module, reading = (
            node.attr,
            self._survey.module_of(node.value),
            type(node.ctx) is ast.Load,
        )
        if module is not None and module in allowed.MODULES:
            if not reading:
                self.error(node, f"{module} may not be changed")
            elif name not in allowed.members(module) and name in allowed.real_names(module):
                self.error(node, _absent(f"{module}.{name}"))
        elif is_dunder(name):
            if not (reading and (name in allowed.ATTRIBUTES or name == "__init__")):
                self.error(node, refusal(f"the attribute {name!r}", name))
        elif name in self._refused_attributes:
            self.error(node, refusal(f"the attribute {name!r}", name))
        if name.startswith("__") and not name.endswith("__") and self._class_name.strip("_"):
            node.attr = name = f"_{self._class_name.lstrip('_')}{name}"  # as Python mangles it

        self._allow(node)
        call = _at(
            _call("_getattr_" if reading else "_write_", node.value, ast.Constant(name)), node
        )
        if reading:
            return call
        node.value = call
        return node


def _without_main_block(statement: ast.stmt) -> list[ast.stmt]:
    """A demonstration under `if __name__ == "__main__":` never runs, so it may hold anything."""
    tests = ("__name__ == '__main__'", "'__main__' == __name__")
    if isinstance(statement, ast.If) and ast.unparse(statement.test) in tests:
        return statement.orelse
    return [statement]


def _absent(dotted: str) -> str:
    module, _, name = dotted.rpartition(".")
    if module not in allowed.MODULES:
        return refusal(f"the module {dotted!r}", dotted.partition(".")[0])
    if name not in allowed.real_names(module):
        return f"{dotted} does not exist in this version"
    return refusal(dotted, name)


def _call(guard: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(guard, ast.Load()), list(arguments), [])


def _at(new: Node, old: ast.AST) -> Node:
    return ast.fix_missing_locations(ast.copy_location(new, old))
