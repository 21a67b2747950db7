"""Name analysis: which names an operator's file binds and uses, and what it imports.

policy.py visits one node of the syntax tree at a time, but some of its decisions depend on the
whole file. For example, `import time` is harmless if the name `time` is never used.

The analysis ignores scopes, so it is only approximate. That is safe, because no guard relies on
it. It only lets harmless code pass, and lets some refusals come before the code runs.
"""

import ast

from sandbox.isolation import allowed


class NameAnalysis:
    """The names of one file.

    Attributes:
        bound: the names and attributes that the code defines or assigns itself.
        used: the names that it reads or deletes.
        optional_imports: the nodes inside a `try` that has an `except`. An import among them is
            optional, since the code is prepared for it to fail.
    """

    def __init__(self, tree: ast.Module) -> None:
        self.bound: set[str] = set()
        self.used: set[str] = set()
        self.optional_imports: set[ast.AST] = set()
        self._modules: dict[str, str] = {}  # as in {"np": "numpy"}
        for node in ast.walk(tree):
            self.bound.update(names_bound_by(node))
            match node:
                case ast.Name(id=name, ctx=ast.Load() | ast.Del()):
                    self.used.add(name)
                case ast.keyword(arg=str(name)):  # as in SimpleNamespace(data=...)
                    self.bound.add(name)
                case ast.Try(body=body, handlers=[_, *_]):
                    self.optional_imports.update(inner for part in body for inner in ast.walk(part))
                case ast.Import(names=aliases):
                    # `import a.b as c` binds c to a.b, but `import a.b` binds a to a.
                    for alias in aliases:
                        package = alias.name.partition(".")[0]
                        module = alias.name if alias.asname else package
                        self._modules[alias.asname or package] = module

    def module_of(self, node: ast.expr) -> str | None:
        """The module that an expression such as `np.random` stands for, or None if unknown."""
        if isinstance(node, ast.Attribute):
            dotted = f"{self.module_of(node.value)}.{node.attr}"
            return dotted if dotted in allowed.MODULES else None
        if isinstance(node, ast.Name) and node.id not in self.bound:
            return self._modules.get(node.id)
        return None


def names_bound_by(node: ast.AST) -> list[str]:
    """The names or attributes that this one node defines, assigns or declares."""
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
            # Its fields are given as text, as in namedtuple("Move", "job base"). Taking every
            # word of the call is enough to include them.
            return [word.strip("'\",[]()") for word in ast.unparse(node).replace(",", " ").split()]
    return []
