"""The small changes that could be made to a function's syntax tree, each with what it mends."""

import ast
from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import Any

Edit = tuple[str, Any]  # what was wrong, and what takes the node's place

_OPERATORS: dict[type, list[tuple[str, Any]]] = {
    ast.Add: [("a sign", ast.Sub()), ("an operator", ast.Mult())],
    ast.Sub: [("a sign", ast.Add())],
    ast.Mult: [("the kind of product", ast.MatMult()), ("an operator", ast.Add())],
    ast.MatMult: [("the kind of product", ast.Mult())],
    ast.Div: [("an operator", ast.Mult())],
}
_FUNCTIONS = [{"max", "min", "sum", "mean", "argmax", "argmin"}, {"any", "all"}]
_FUNCTIONS += [{"outer", "dot", "inner"}, {"zeros", "ones", "eye"}, {"maximum", "minimum"}]


def _parsed(code: str) -> ast.expr:
    return ast.parse(code, mode="eval").body


def _with(node: Any, **fields: Any) -> Any:
    return type(node)(**{**dict(ast.iter_fields(node)), **fields})


def replacements(node: Any, names: list[str], arrays: list[str]) -> Iterator[Edit]:
    """Changes to what is written, given the variables' names and which arguments are arrays."""
    if isinstance(node, ast.BinOp | ast.AugAssign):
        for fault, operator in _OPERATORS.get(type(node.op), []):
            yield fault, _with(node, op=operator)
    match node:
        case ast.Name(ctx=ast.Load()) if node.id in names:
            for name in names:
                yield "the choice of variable", _with(node, id=name)
        case ast.Name(ctx=ast.Load()):
            yield from (("the name", _with(node, id=name)) for name in _akin(node.id) or names)
        case ast.Attribute(attr="T"):
            yield "a transpose", node.value
        case ast.Attribute():
            yield from (("the choice of function", _with(node, attr=f)) for f in _akin(node.attr))
        case ast.Constant(value=int() | float()) | ast.UnaryOp(operand=ast.Constant()):
            sizes = [f"{name}.shape[{axis}]" for name in arrays for axis in (0, -1)]
            for code in ("0", "1", "-1e999", *names, *sizes):
                yield "a fixed number", _parsed(code)
        case ast.UnaryOp():
            yield "a sign or a negation", node.operand
            yield "a sign or a negation", _with(node, op=ast.Not())
        case ast.Compare(ops=[_]):
            for comparison in (ast.NotEq(), ast.Eq(), ast.Gt(), ast.Lt()):
                yield "the comparison", _with(node, ops=[comparison])
        case ast.BinOp():
            yield from _of_arithmetic(node)
        case ast.Call():
            yield from _of_a_call(node)
        case ast.Subscript(slice=ast.Tuple(elts=indices)):
            for swapped in _swaps(indices):
                yield "the order of the indices", _with(node, slice=ast.Tuple(swapped, ast.Load()))
        case ast.Assign(targets=[ast.Name() | ast.Subscript() as target]):
            yield "replacing, and not adding", ast.AugAssign(target, ast.Add(), node.value)
        case ast.For(body=[*rest, last]) | ast.While(body=[*rest, last]) if rest:
            yield "how much is inside the loop", [_with(node, body=rest), last]
    if isinstance(node, ast.If | ast.Assert | ast.Expr | ast.Assign | ast.AugAssign):
        yield "a statement that is not needed", getattr(node, "orelse", None) or ast.Pass()


def additions(node: Any, names: list[str], arrays: list[str]) -> Iterator[Edit]:
    """Changes that supply something missing."""
    if isinstance(node, ast.Name) and node.id not in names:
        return
    readable = isinstance(getattr(node, "ctx", ast.Load()), ast.Load)
    if readable and isinstance(node, ast.Name | ast.Subscript | ast.BinOp | ast.Call):
        yield "a transpose", ast.Attribute(node, "T", ast.Load())
        yield "a sign", ast.UnaryOp(ast.USub(), node)
        yield "a sign", ast.Call(_parsed("abs"), [node], [])
        yield "a missing sum", ast.Call(ast.Attribute(node, "sum", ast.Load()), [], [])
        present = {inner.id for inner in ast.walk(node) if isinstance(inner, ast.Name)}
        for name in (name for name in names if name not in present):
            yield "a missing factor", ast.BinOp(node, ast.Mult(), _parsed(name))


def _akin(name: str) -> list[str]:
    return sorted(other for kin in _FUNCTIONS if name in kin for other in kin - {name})


def _swaps(items: list[Any]) -> Iterator[list[Any]]:
    for i, j in sorted({*pairwise(range(len(items))), *combinations(range(len(items[:3])), 2)}):
        swapped = list(items)
        swapped[i], swapped[j] = items[j], items[i]
        yield swapped


def _of_arithmetic(node: ast.BinOp) -> Iterator[Edit]:
    left, right = node.left, node.right
    yield "the order of the two sides", _with(node, left=right, right=left)
    if isinstance(left, ast.BinOp):
        yield "the brackets", _with(left, right=_with(node, left=left.right))
    if isinstance(right, ast.BinOp):
        yield "the brackets", _with(right, left=_with(node, right=right.left))
    yield from (("a term or a factor too many", side) for side in (left, right))
    if isinstance(node.op, ast.Mult | ast.MatMult):
        yield "the kind of product", ast.Call(_parsed("np.outer"), [left, right], [])


def _of_a_call(node: ast.Call) -> Iterator[Edit]:
    for swapped in _swaps(node.args):
        yield "the order of the arguments", _with(node, args=swapped)
    for inner in [*node.args[:1], *([node.func.value] if hasattr(node.func, "value") else [])]:
        yield "a call that is not needed", inner
    if node.keywords or len(node.args) > 1:
        fewer = {"keywords": node.keywords[:-1]} if node.keywords else {"args": node.args[:-1]}
        yield "the last argument", _with(node, **fewer)
