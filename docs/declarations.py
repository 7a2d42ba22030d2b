"""Types as the source writes them, for the reference.

Annotations at run time have lost their aliases, and print differently from one version of Python
or NumPy to the next. The source has neither fault.
"""

import ast
import builtins
import functools
import importlib
import inspect
import re
import sys

import attrs

# An alias that is no longer than this is written out where it is used.
_SHORT = 24


class Types:
    """Reads annotations, and collects the longer aliases that they use.

    Attributes:
        aliases: what each of those stands for.
    """

    def __init__(self) -> None:
        self.aliases: dict[str, str] = {}

    def parameter(self, owner: object, name: str) -> str:
        """The type of a parameter of a function or of a class's constructor, or nothing."""
        if isinstance(owner, type):
            # What a field accepts is what its converter does.
            for field in attrs.fields(owner) if attrs.has(owner) else ():
                if field.init and field.alias == name and _is_ours(convert := field.converter):
                    return self.parameter(convert, next(iter(_parameters(_node(convert))), ""))
            return self._first(owner, name, ("parameter", "field"))
        return self._text(_parameters(_node(owner)).get(name), owner.__module__)

    def returned(self, function: object) -> str:
        """The type of what a function or a property's getter returns, or nothing."""
        return self._text(getattr(_node(function), "returns", None), function.__module__)

    def attribute(self, kind: type, name: str) -> str:
        """The type of an attribute or a property of a class's instances, or nothing."""
        return self._first(kind, name, ("field", "assigned", "parameter"))

    def bases(self, kind: type) -> list[tuple[object, str]]:
        """Each declared base of a class, with its arguments as in `[np.float64]`."""
        scope, found = vars(builtins) | vars(sys.modules[kind.__module__]), []
        for base in _node(kind).bases:
            name, bracket, arguments = ast.unparse(base).partition("[")
            found.append((scope.get(name), bracket + arguments))
        return found

    def _first(self, kind: type, name: str, places: tuple[str, ...]) -> str:
        for ancestor in kind.__mro__:
            if _is_ours(ancestor):
                declared = _declared(ancestor)
                for place in places:
                    if annotation := declared[place].get(name):
                        return self._text(annotation, ancestor.__module__)
        return ""

    def _text(self, annotation: ast.expr | None, module: str) -> str:
        if annotation is None:
            return ""
        # A forward reference loses its quotes; the words of a Literal keep theirs.
        parts = re.split(r"(Literal\[.*?\])", ast.unparse(annotation))
        resolve = functools.partial(self._resolved, module=module)
        parts[::2] = (
            re.sub(r"(?<![\w.])[A-Za-z_]\w*(\[?)", resolve, part.replace("'", ""))
            for part in parts[::2]
        )
        return "".join(parts)

    def _resolved(self, match: re.Match[str], module: str) -> str:
        name, generic = match[0].removesuffix("["), match[1]
        if (alias := _alias(module, name)) is None:
            return match[0]
        text = self._text(*alias)
        inline = not generic and (name.startswith("_") or len(text) <= _SHORT)
        if inline or self.aliases.setdefault(name, text) != text:
            return text + generic
        return match[0]


def _is_ours(thing: object) -> bool:
    return str(getattr(thing, "__module__", "")).startswith("cof.")


@functools.cache
def _tree(module: str) -> ast.Module:
    return ast.parse(inspect.getsource(importlib.import_module(module)))


def _alias(module: str, name: str) -> tuple[ast.expr, str] | None:
    """What a name in a module stands for, and where that is written, if it is an alias of cof's."""
    for node in ast.walk(_tree(module)):
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "cof":
            for one in node.names:
                if (one.asname or one.name) == name and node.module != module:
                    return _alias(node.module, one.name)
    for node in _tree(module).body:
        match node:
            case ast.Assign([ast.Name(target)], value) | ast.AnnAssign(ast.Name(target), _, value):
                if target == name and isinstance(value, ast.Subscript | ast.BinOp | ast.Constant):
                    return value, module
    return None


def _node(thing: object) -> ast.AST | None:
    """The definition of a class or a function; of several with one name, the last."""
    node = _tree(thing.__module__)
    for name in thing.__qualname__.split("."):
        node = {getattr(one, "name", None): one for one in getattr(node, "body", ())}.get(name)
    return node


def _parameters(function: ast.AST | None) -> dict[str, ast.expr | None]:
    arguments = ast.walk(function.args) if isinstance(function, ast.FunctionDef) else ()
    return {one.arg: one.annotation for one in arguments if isinstance(one, ast.arg)}


@functools.cache
def _declared(kind: type) -> dict[str, dict[str, ast.expr | None]]:
    """A class's annotations: in its body, on `self` in its methods, and in its constructor."""
    found = {"field": {}, "assigned": {}, "parameter": {}}
    for node in getattr(_node(kind), "body", ()):
        if isinstance(node, ast.AnnAssign):
            found["field"].setdefault(ast.unparse(node.target).lstrip("_"), node.annotation)
        elif isinstance(node, ast.FunctionDef):
            if node.name in ("__init__", "__new__"):
                found["parameter"] = _parameters(node)
            elif node.decorator_list:
                found["assigned"].setdefault(node.name, node.returns)
            for inner in ast.walk(node):
                if isinstance(inner, ast.AnnAssign) and isinstance(inner.target, ast.Attribute):
                    found["assigned"][inner.target.attr] = inner.annotation
    return found
