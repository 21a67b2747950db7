"""The first wall, at compile time: a RestrictedPython policy that lets ordinary code through.

What makes Python dangerous is reaching objects by attribute or by import, so those are
checked and guarded. Indexing, iteration, unpacking and calls only touch objects that the code
already holds, and run at full speed.
"""

import ast
import builtins
import sys
from functools import lru_cache
from types import CodeType

import numpy as np
from RestrictedPython.compile import compile_restricted_exec
from RestrictedPython.transformer import (
    INSPECT_ATTRIBUTES,
    RestrictingNodeTransformer,
    copy_locations,
)

from sandbox.isolation import allowed
from sandbox.isolation.messages import MAX_SOURCE_BYTES, Code, Fault, InvalidOperatorError

_HARMLESS_DUNDERS = {"__name__", "__all__", "__author__", "__version__", "__slots__"}
_REFUSED_BUILTINS = (
    {*vars(builtins), "exit", "quit", "help"} - {*allowed.BUILTINS, *allowed.GUARDED_BUILTINS}
) - _HARMLESS_DUNDERS
# Known before the code runs; any other unlisted attribute is refused when it is reached.
_REFUSED_ATTRIBUTES = (
    {*dir(np.ndarray), *dir(np.random.Generator), *INSPECT_ATTRIBUTES, "format_map", "mro"}
    - allowed.ATTRIBUTES
    - {name for names in allowed.MODULES.values() for name in names}
)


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
    visit_Match = visit_match_case = visit_MatchSingleton = visit_MatchSequence = _allow
    visit_MatchOr = visit_MatMult = _allow

    def visit_Module(self, node: ast.Module) -> ast.AST:
        node.body = [part for statement in node.body for part in _without_main_block(statement)]
        self._class_name = ""
        self._bound: set[str] = set()  # names and attributes that the code makes itself
        self._modules: dict[str, str] = {}
        for inner in ast.walk(node):
            if isinstance(inner, ast.Import):
                for alias in inner.names:
                    package = alias.name.partition(".")[0]
                    self._modules[alias.asname or package] = alias.name if alias.asname else package
            else:
                self._bound.update(_names_bound_by(inner))
        return self._allow(node)

    def check_name(
        self, node: ast.AST, name: str | None, allow_magic_methods: bool = False
    ) -> None:
        if name is None or (allow_magic_methods and name in allowed.SPECIAL_METHODS):
            return
        if name in ("_getattr_", "_write_") or (is_dunder(name) and name not in _HARMLESS_DUNDERS):
            self.error(node, f"the name {name!r} is reserved")

    def visit_Name(self, node: ast.Name) -> ast.AST:
        self.check_name(node, node.id)
        if node.id in _REFUSED_BUILTINS and node.id not in self._bound and not is_dunder(node.id):
            self.error(node, f"the builtin {node.id!r} is not allowed")
        return node

    def visit_arg(self, node: ast.arg) -> ast.AST:
        self.check_name(node, node.arg)
        node.annotation = None  # annotations are never evaluated, so they may name anything
        return node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        node.annotation = ast.copy_location(ast.Constant(None), node)
        return self._allow(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        self.check_name(node, node.name, allow_magic_methods=bool(self._class_name))
        node.returns = None
        return self._allow(node)

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        self.check_name(node, node.name)
        if node.keywords:
            self.error(node, "a class may not have a metaclass or other keywords")
        outer, self._class_name = self._class_name, node.name
        self._allow(node)
        self._class_name = outer
        return node

    def _check_bindings(self, node: ast.AST) -> ast.AST:
        for name in _names_bound_by(node):
            self.check_name(node, name)
        return self._allow(node)

    visit_Global = visit_Nonlocal = visit_ExceptHandler = _check_bindings
    visit_MatchAs = visit_MatchStar = visit_MatchMapping = _check_bindings

    def visit_MatchValue(self, node: ast.MatchValue) -> ast.AST:
        if isinstance(node.value, ast.Attribute):
            self.error(node, "a pattern may not read attributes; compare with == instead")
        return self._allow(node)

    def visit_MatchClass(self, node: ast.MatchClass) -> ast.AST:
        if node.kwd_attrs or isinstance(node.cls, ast.Attribute):
            self.error(node, "a pattern may not read attributes; use isinstance instead")
        return self._allow(node)

    def visit_Import(self, node: ast.Import) -> ast.AST:
        for alias in node.names:
            self.check_name(node, alias.asname)
            if alias.name not in allowed.MODULES:
                self.error(node, f"the module {alias.name!r} is not allowed")
        return node

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST:
        module = "." * node.level + (node.module or "")
        if module == "__future__":
            return ast.copy_location(ast.Pass(), node)
        if module not in allowed.MODULES:
            self.error(node, f"the module {module!r} is not allowed")
            return node
        for alias in node.names:
            self.check_name(node, alias.asname)
            if alias.name not in [*allowed.MODULES[module], "*"]:
                self.error(node, f"{module}.{alias.name} is not allowed")
        return node

    def _module_of(self, node: ast.expr) -> str | None:
        if isinstance(node, ast.Attribute):
            dotted = f"{self._module_of(node.value)}.{node.attr}"
            return dotted if dotted in allowed.MODULES else None
        if isinstance(node, ast.Name) and node.id not in self._bound:
            return self._modules.get(node.id)
        return None

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        """`a.b` becomes `_getattr_(a, "b")`, and `a.b = c` becomes `_write_(a, "b").b = c`."""
        name, module, reading = node.attr, self._module_of(node.value), type(node.ctx) is ast.Load
        if module in allowed.MODULES:
            if not reading:
                self.error(node, f"{module} may not be changed")
            elif name not in allowed.MODULES[module] and name in dir(sys.modules.get(module)):
                self.error(node, f"{module}.{name} is not allowed")
        elif is_dunder(name):
            if not (reading and name in ("__name__", "__init__")):
                self.error(node, f"the attribute {name!r} is not allowed")
        elif name in _REFUSED_ATTRIBUTES and name not in self._bound:
            self.error(node, f"the attribute {name!r} is not allowed")
        if name.startswith("__") and not name.endswith("__") and self._class_name.strip("_"):
            node.attr = name = f"_{self._class_name.lstrip('_')}{name}"  # as Python mangles it

        self._allow(node)
        guard = ast.Name("_getattr_" if reading else "_write_", ast.Load())
        call = ast.Call(guard, [node.value, ast.Constant(name)], [])
        copy_locations(call, node)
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


def _names_bound_by(node: ast.AST) -> list[str]:
    match node:
        case ast.Name(id=name, ctx=ast.Store()) | ast.Attribute(attr=name, ctx=ast.Store()):
            return [name]
        case ast.arg(arg=name) | ast.FunctionDef(name=name) | ast.ClassDef(name=name):
            return [name]
        case ast.ExceptHandler(name=str(name)) | ast.MatchMapping(rest=str(name)):
            return [name]
        case ast.MatchAs(name=str(name)) | ast.MatchStar(name=str(name)):
            return [name]
        case ast.Global(names=names) | ast.Nonlocal(names=names):
            return names
        case ast.ImportFrom(names=aliases):
            return [alias.asname or alias.name for alias in aliases]
        case ast.Call(func=ast.Name(id="namedtuple") | ast.Attribute(attr="namedtuple")):
            return [word.strip("'\",[]()") for word in ast.unparse(node).replace(",", " ").split()]
    return []
