"""Writes docs/api.md from the docstrings of the public names: `python docs/make_api.py`.

It shows whatever `__all__` lists, in `cof` and in the modules listed there. The page must not
depend on the versions of Python, NumPy or attrs, so types come from the source.
"""

import enum
import functools
import importlib
import inspect
import re
import runpy
import typing
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType

import cof
import cof.solve

Types = runpy.run_path(str(Path(__file__).with_name("declarations.py")))["Types"]

# Public, but not loaded by `import cof`.
ON_REQUEST = ("cof.testing",)
# Users get these from cof. So they do any class whose constructor takes one of the internal types.
HANDED_OUT = {"Algorithm", "Archive", "Builder", "Comparison", "Journal", "Result", "Run"}
HANDED_OUT |= {"Explanation", "Fit", "Front"}
INTERNAL = re.compile(r"\b(Dataset|Gate|Plan)\b")

HEAD = """# API reference

<!-- Written by docs/make_api.py. Change the docstrings and run it again. -->

These names are public. Anything else may change. A class marked `@final` is not to be subclassed.
`G` and `G_co` are the type of a gene, such as `np.float64`, and `R` is `Result`.
`NDArray` and `ArrayLike` come from `numpy.typing`. The longer unions are
[spelt out at the end](#type-aliases)."""


def page(*, typed: bool = True) -> str:
    """The whole reference. A name that two modules export stands under the first.

    Without types it has only what a program's calls depend on: names, parameters and defaults.
    """
    modules = [*_modules(cof), *map(importlib.import_module, ON_REQUEST)]
    links = (f"[{module.__name__}](#{module.__name__.replace('.', '')})" for module in modules)
    public = {id(getattr(module, name)) for module in modules for name in module.__all__}
    parts, seen, types = [HEAD, ", ".join(links)], set(), Types() if typed else None
    for module in modules:
        parts += [f"## {module.__name__}", _text(module.__doc__)]
        for name in sorted(module.__all__, key=lambda name: (name[0].isupper(), name)):
            thing = getattr(module, name)
            if callable(thing) and thing not in seen:
                seen.add(thing)
                parts += _entry(f"{module.__name__}.{name}", thing, types, public)
    if types:
        lines = (f"- `{name} = {text}`" for name, text in sorted(types.aliases.items()))
        parts += ["## Type aliases", "These names only shorten this page.", "\n".join(lines)]
    return "\n\n".join(part for part in parts if part) + "\n"


def _modules(module: ModuleType) -> Iterator[ModuleType]:
    yield module
    for name in module.__all__:
        if isinstance(inner := getattr(module, name), ModuleType):
            yield from _modules(inner)


def _entry(name: str, thing: object, types: Types | None, public: set[int]) -> Iterator[str]:
    yield f"### {name}"
    if not isinstance(thing, type):
        yield f"`{name.rpartition('.')[2]}{_signature(thing, types)}`"
        yield _text(thing.__doc__)
        return
    if types:
        yield _heading(thing, types, public)
    if _is_made_by_users(thing):
        yield f"`{thing.__name__}{_signature(thing, types)}`"
    yield _text(thing.__doc__, types and functools.partial(types.attribute, thing))
    if isinstance(thing, enum.EnumType):
        yield "\n".join(_enum_members(thing))
    elif members := "\n".join(_members(thing, types)):
        yield f"Methods and properties:\n\n{members}"


def _heading(kind: type, types: Types, public: set[int]) -> str:
    """A class as it is declared: whether it is final, its type parameters and its public bases."""
    parameters = ", ".join(one.__name__ for one in getattr(kind, "__parameters__", ()))
    bases = ", ".join(_bases(kind, types, public))
    heading = f"class {kind.__name__}{parameters and f'[{parameters}]'}{bases and f'({bases})'}"
    if vars(kind).get("__final__"):
        return f"`@final {heading}`"
    return f"`{heading}`" + ", abstract" * inspect.isabstract(kind)


def _bases(kind: type, types: Types, public: set[int]) -> Iterator[str]:
    for base, arguments in types.bases(kind):
        if id(base) in public:
            yield base.__name__ + arguments
        elif isinstance(base, type) and base.__module__.startswith("cof."):
            yield from _bases(base, types, public)
        elif base not in (None, typing.Generic) and base.__name__ != "ABC":
            yield base.__name__ + arguments


def _is_made_by_users(kind: type) -> bool:
    if inspect.isabstract(kind) or issubclass(kind, enum.Enum | cof.Point):
        return False
    if issubclass(kind, BaseException) and "__init__" not in vars(kind):
        return False
    return kind.__name__ not in HANDED_OUT and not INTERNAL.search(_signature(kind, Types()))


def _enum_members(kind: type) -> Iterator[str]:
    for name, text in re.findall(r'(\w+) = .*\n\s*"""((?s:.*?))"""', inspect.getsource(kind)):
        yield f"- `{name}`: {' '.join(text.split())}"


def _members(kind: type, types: Types | None) -> Iterator[str]:
    """The documented methods and properties, less those that a public base class shows."""
    shown = set()
    for ancestor in kind.__mro__:
        public = ancestor is not kind and getattr(cof, ancestor.__name__, None) is ancestor
        if public or not ancestor.__module__.startswith("cof."):
            break
        for name, member in vars(ancestor).items():
            function, called = _function(member)
            hidden = name.startswith("_") or getattr(function, "__internal__", False)
            if function and function.__doc__ and not hidden and name not in shown:
                shown.add(name)
                call = _signature(function, types) if called else ""
                if types and not called:
                    call = _typed(types.returned(function))
                mark = " (abstract)" if name in getattr(kind, "__abstractmethods__", ()) else ""
                first, *rest = _text(function.__doc__).split("\n")
                yield "\n".join(
                    [f"- `{name}{call}`{mark}: {first}", *(r and f"  {r}" for r in rest)]
                )


def _function(member: object) -> tuple[object, bool]:
    """The function behind a member of a class, if any, and whether users call it."""
    if isinstance(member, property):
        return member.fget, False
    if isinstance(member, functools.cached_property):
        return member.func, False
    function = getattr(member, "__func__", member)
    return (function if inspect.isfunction(function) else None), True


def _signature(function: object, types: Types | None) -> str:
    words, starred = [], False
    # Functions that are given a signature share the keywords of `minimize`.
    sources = [function, cof.solve._solve] if "__signature__" in vars(function) else [function]
    for parameter in inspect.signature(function).parameters.values():
        stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
        if parameter.kind is parameter.KEYWORD_ONLY and not starred:
            words.append("*")
        starred |= parameter.kind in (parameter.KEYWORD_ONLY, parameter.VAR_POSITIONAL)
        if parameter.name not in ("self", "cls"):
            found = (types and types.parameter(source, parameter.name) for source in sources)
            kind, default = _typed(next(filter(None, found), "")), _default(parameter.default)
            equals = default and (" = " if kind else "=")
            words.append(stars + parameter.name + kind + equals + default)
    returned = types and next(filter(None, map(types.returned, sources)), "")
    return f"({', '.join(words)})" + (f" -> {returned}" if returned else "")


def _typed(kind: str) -> str:
    return kind and f": {kind}"


def _default(value: object) -> str:
    if value is inspect.Parameter.empty:
        return ""
    plain = (
        value is None or isinstance(value, float) or type(value) in (bool, int, str, tuple, range)
    )
    return repr(value) if plain else "..."


def _text(docstring: str | None, type_of: Callable[[str], str] | None = None) -> str:
    """A docstring as Markdown, with its `Args:` and `Attributes:` as lists."""
    paragraphs = []
    for paragraph in inspect.cleandoc(docstring or "").split("\n\n"):
        title, _, body = paragraph.partition("\n")
        if title in ("Args:", "Attributes:"):
            items = re.split(r"\n(?= {4}\S)", body)
            pairs = (" ".join(item.split()).partition(": ") for item in items)
            kind = type_of if type_of and title == "Attributes:" else lambda name: ""
            lines = (f"- `{name}{_typed(kind(name))}`: {text}" for name, _, text in pairs)
            paragraphs += [title, "\n".join(lines)]
        else:
            paragraphs.append(paragraph)
    return "\n\n".join(paragraphs)


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(page(), encoding="utf-8")
