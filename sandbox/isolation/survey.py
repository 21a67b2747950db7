"""What the policy needs to know of a whole file before it looks at any one line."""

import ast
from collections.abc import Iterator

from sandbox.isolation import allowed


class Survey:
    """None of this is a guard: it only lets harmless code pass, and refusals come early.

    Attributes:
        bound: the names and attributes that the code makes itself.
        used: the names that it reads, annotations apart.
        optional_imports: the import statements that stand in a `try`.
    """

    def __init__(self, tree: ast.Module) -> None:
        self.bound: set[str] = set()
        self.used: set[str] = set()
        self.optional_imports: set[ast.AST] = set()
        self._modules: dict[str, str] = {}
        for node in _evaluated(tree):
            self.bound.update(names_bound_by(node))
            match node:
                case ast.Name(id=name, ctx=ast.Load() | ast.Del()):
                    self.used.add(name)
                case ast.keyword(arg=str(name)):  # as in SimpleNamespace(data=...)
                    self.bound.add(name)
                case ast.Try(body=body, handlers=[_, *_]):
                    self.optional_imports.update(inner for part in body for inner in ast.walk(part))
                case ast.Import(names=aliases):
                    for alias in aliases:
                        package = alias.name.partition(".")[0]
                        module = alias.name if alias.asname else package
                        self._modules[alias.asname or package] = module

    def module_of(self, node: ast.expr) -> str | None:
        """The module that an expression such as `np.random` plainly stands for."""
        if isinstance(node, ast.Attribute):
            dotted = f"{self.module_of(node.value)}.{node.attr}"
            return dotted if dotted in allowed.MODULES else None
        if isinstance(node, ast.Name) and node.id not in self.bound:
            return self._modules.get(node.id)
        return None


def _evaluated(tree: ast.AST) -> Iterator[ast.AST]:
    """Like `ast.walk`, but without annotations."""
    pending = [tree]
    while pending:
        yield (node := pending.pop())
        annotations = (getattr(node, "annotation", None), getattr(node, "returns", None))
        pending += [child for child in ast.iter_child_nodes(node) if child not in annotations]


def names_bound_by(node: ast.AST) -> list[str]:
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
