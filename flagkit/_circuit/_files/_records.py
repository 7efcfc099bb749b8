"""JSON and YAML, read so that nothing in them is lost."""

from __future__ import annotations

import ast
import contextlib
import json
import re
from collections import Counter
from typing import Any

from flagkit._base._errors import InputError

_LINE_COMMENT = re.compile(r'("(?:[^"\\\n]|\\.)*+")|//[^\n]*|/\*.*?\*/', re.DOTALL)


def parse_json(text: str, name: str) -> Any:
    """JSON, with or without comments, or the same data as Python prints it."""

    def record(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        _vet_keys([key for key, _ in pairs], name)
        return dict(pairs)

    plain = _LINE_COMMENT.sub(lambda match: match.group(1) or "\n" * match.group().count("\n"), text)
    try:
        return json.loads(plain, object_pairs_hook=record)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        cause = str(error)
    with contextlib.suppress(SyntaxError, RecursionError, MemoryError, TypeError):
        return _python_literal(plain.strip(), name, cause)
    raise _not_json(name, cause)


def _python_literal(text: str, name: str, cause: str) -> Any:
    class JsonWords(ast.NodeTransformer):
        def visit_Name(self, node: ast.Name) -> ast.AST:
            words = {"true": True, "false": False, "null": None}
            return ast.Constant(words[node.id]) if node.id in words else node

        def visit_Dict(self, node: ast.Dict) -> ast.AST:
            _vet_keys([key.value for key in node.keys if isinstance(key, ast.Constant)], name)
            return self.generic_visit(node)

    # Python would join two strings that lack the comma between them.
    if re.search(r"""["']\s+["']""", text) or "\\" in text:
        raise _not_json(name, cause)
    try:
        return ast.literal_eval(JsonWords().visit(ast.parse(text, mode="eval")))
    except InputError:
        raise
    except ValueError:
        raise _not_json(name, cause) from None


def _not_json(name: str, cause: str) -> InputError:
    return InputError(f"{name} is not valid JSON: {cause}. Correct it.")


def parse_yaml(text: str, name: str) -> Any:
    """YAML in which every scalar stays text, since it would read the row 0011 as the number 9."""
    import yaml

    class Loader(getattr(yaml, "CBaseLoader", yaml.BaseLoader)):  # type: ignore[misc]
        def construct_mapping(self, node: Any, deep: bool = False) -> Any:
            _vet_keys([str(key.value) for key, _ in node.value], name)
            return super().construct_mapping(node, deep)

    try:
        return yaml.load(text.expandtabs(2), Loader)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{name}, line {mark.line + 1}" if mark else name
        cause = getattr(error, "problem", None) or " ".join(str(error).split())
        raise InputError(f"{place}: this is not valid YAML: {cause}. Correct it.") from None


def plain_key(key: object) -> str:
    """A key without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", str(key).lower())


def _vet_keys(keys: list[Any], name: str) -> None:
    if twice := [key for key, count in Counter(keys).items() if count > 1]:
        raise InputError(f"{name} has the key {twice[0]!r} twice, and one would hide the other. Remove one.")
