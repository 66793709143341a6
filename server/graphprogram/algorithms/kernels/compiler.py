"""The translation of a kernel from Python to WebAssembly text.

A kernel may use assignment, `if`, `while`, `for` over a `range` or an array, `break`, `continue`, `return`,
arithmetic, comparisons, indexes and slices that are not negative, `len`, `min`, `max`, `abs`, `int`, `float`,
`bit_count`, module constants, the functions of `builtins`, and other kernels. A variable keeps one type.
`//` and `%` are for numbers that are not negative. Anything else is a SyntaxError.

An `int` has 64 bits. An array is one such value too: its length in the high half, its address in the low.
"""

import ast
import inspect
import typing
from collections.abc import Callable
from typing import Any, NamedTuple

from graphprogram.algorithms.kernels.builtins import Floats, Ints, Longs

Kernel = Callable[..., Any]

# The first words of a kernel's memory, which it shares with the thread that waits for it.
STOP, DONE, FREE, LIMIT, HEADER_BYTES = 0, 8, 16, 24, 64


class _Layout(NamedTuple):
    item: type
    shift: int
    load: str
    store: str


_ARRAYS: dict[object, _Layout] = {
    Ints: _Layout(int, 2, "i64.load32_s", "i64.store32"),
    Longs: _Layout(int, 3, "i64.load", "i64.store"),
    Floats: _Layout(float, 3, "f64.load", "f64.store"),
}
_MAKERS = {"ints": Ints, "longs": Longs, "floats": Floats}
_OPERATORS: dict[type, tuple[str | None, str | None]] = {
    # For integers, and for floats.
    ast.Add: ("add", "add"),
    ast.Sub: ("sub", "sub"),
    ast.Mult: ("mul", "mul"),
    ast.Div: (None, "div"),
    ast.FloorDiv: ("div_u", None),
    ast.Mod: ("rem_u", None),
    ast.BitAnd: ("and", None),
    ast.BitOr: ("or", None),
    ast.BitXor: ("xor", None),
    ast.LShift: ("shl", None),
    ast.RShift: ("shr_s", None),
    ast.Eq: ("eq", "eq"),
    ast.NotEq: ("ne", "ne"),
    ast.Lt: ("lt_s", "lt"),
    ast.LtE: ("le_s", "le"),
    ast.Gt: ("gt_s", "gt"),
    ast.GtE: ("ge_s", "ge"),
}
_CHECK_STOP = f"(if (i32.load (i32.const {STOP})) (then unreachable))"
_ALLOCATE = f"""
(func $allocate (param $length i64) (param $shift i64) (result i64)
  (local $start i64) (local $end i64) (local $pages i32)
  (local.set $start (i64.load (i32.const {FREE})))
  (local.set $end (i64.add (local.get $start) (i64.shl (local.get $length) (local.get $shift))))
  (local.set $end (i64.and (i64.add (local.get $end) (i64.const 63)) (i64.const -64)))
  (i64.store (i32.const {FREE}) (local.get $end))
  (if (i64.gt_u (local.get $end) (i64.load (i32.const {LIMIT}))) (then unreachable))
  (local.set $pages (i32.sub (i32.wrap_i64 (i64.shr_u (local.get $end) (i64.const 16))) (memory.size)))
  (if (i32.ge_s (local.get $pages) (i32.const 0)) (then
    (if (i32.lt_s (memory.grow (i32.add (local.get $pages) (i32.const 16))) (i32.const 0))
      (then unreachable))))
  (i64.or (i64.shl (local.get $length) (i64.const 32)) (local.get $start)))"""


class Signature(NamedTuple):
    parameters: dict[str, Any]
    results: tuple[Any, ...]


class _Value(NamedTuple):
    code: str
    type: Any
    """`int`, `float`, `bool`, an array's type, or for a call a tuple of those."""


def signature(kernel: Kernel) -> Signature:
    """Read a kernel's types from its annotations."""
    types = typing.get_type_hints(kernel)
    result = types.pop("return")
    if typing.get_origin(result) is tuple:
        return Signature(types, typing.get_args(result))
    return Signature(types, () if result is type(None) else (result,))


def translate(kernel: Kernel) -> str:
    """Write a module that imports its memory and exports `kernel`."""
    kernels = [kernel]
    functions = [_Function(each, kernels).text() for each in kernels]  # The list grows as calls are found.
    ends = '(import "" "memory" (memory 1)) (export "kernel" (func $kernel0))'
    return f"(module {ends} {_ALLOCATE} {' '.join(functions)})"


def _machine_type(type_: object) -> str:
    return "f64" if type_ is float else "i32" if type_ is bool else "i64"


class _Function:
    """One kernel as it is translated."""

    def __init__(self, kernel: Kernel, kernels: list[Kernel]) -> None:
        self._kernel, self._kernels, self._signature = kernel, kernels, signature(kernel)
        self._variables = dict(self._signature.parameters)

    def text(self) -> str:
        definition = typing.cast(ast.FunctionDef, ast.parse(inspect.getsource(self._kernel)).body[0])
        body = self._block(definition.body)
        declared = [f"${name} {_machine_type(type_)})" for name, type_ in self._variables.items()]
        count, results = len(self._signature.parameters), self._signature.results
        head = [
            *(f"(param {each}" for each in declared[:count]),
            *(f"(result {_machine_type(type_)})" for type_ in results),
            *(f"(local {each}" for each in declared[count:]),
        ]
        name = f"$kernel{self._kernels.index(self._kernel)}"
        return f"(func {name} {' '.join(head)} {body} {'unreachable' if results else ''})"

    def _block(self, statements: list[ast.stmt]) -> str:
        return "\n".join(map(self._statement, statements))

    def _statement(self, node: ast.stmt) -> str:
        match node:
            case ast.Expr(ast.Constant()):
                return ""
            case ast.Expr(ast.Call(ast.Name("tick"), [amount])):
                done = f"(i32.const {DONE})"
                return f"(i64.store {done} (i64.add (i64.load {done}) {self._as(int, amount)}))"
            case ast.Expr(call):
                code, type_ = self._value(call)
                return code + "(drop)" * (len(type_) if isinstance(type_, tuple) else 1)
            case ast.Assign([target], source):
                return self._assignment(target, source)
            case ast.AugAssign(target, operator, source):
                return self._assignment(target, ast.BinOp(target, operator, source))
            case ast.If(test, body, other):
                return f"(if {self._as(bool, test)} (then {self._block(body)}) (else {self._block(other)}))"
            case ast.While(test, body, []):
                return self._loop(f"(i32.eqz {self._as(bool, test)})", _CHECK_STOP, body)
            case ast.For(ast.Name() as target, source, body, []):
                return self._for(target, source, body)
            case ast.Break() | ast.Continue():
                return "(br $break)" if isinstance(node, ast.Break) else "(br $continue)"
            case ast.Return(source):
                parts = source.elts if isinstance(source, ast.Tuple) else [source] if source else []
                pairs = zip(self._signature.results, parts, strict=True)
                return f"(return {' '.join(self._as(type_, part) for type_, part in pairs)})"
        raise self._refusal(node)

    def _assignment(self, target: ast.expr, source: ast.expr) -> str:
        if not isinstance(target, ast.Tuple):
            return self._store(target, self._value(source))
        if isinstance(source, ast.Tuple):
            values = list(map(self._value, source.elts))
            code, types = " ".join(each.code for each in values), [each.type for each in values]
        else:
            code, types = self._value(source)
        names = [self._temporary(type_) for type_ in types]
        stores = [
            self._store(part, _Value(f"(local.get {name})", type_))
            for part, name, type_ in zip(target.elts, names, types, strict=True)
        ]
        return " ".join([code, *(f"(local.set {name})" for name in reversed(names)), *stores])

    def _store(self, target: ast.expr, value: _Value) -> str:
        match target:
            case ast.Name(name):
                type_ = self._variables.setdefault(name, value.type)
                return f"(local.set ${name} {self._converted(value, type_, target)})"
            case ast.Subscript(array, index):
                address, layout = self._address(array, index)
                return f"({layout.store} {address} {self._converted(value, layout.item, target)})"
        raise self._refusal(target)

    def _for(self, target: ast.Name, source: ast.expr, body: list[ast.stmt]) -> str:
        at, end = self._temporary(int), self._temporary(int)
        match source:
            case ast.Call(ast.Name("range"), [*first, last]) if len(first) <= 1:
                start = self._as(int, first[0]) if first else "(i64.const 0)"
                setup = f"(local.set {at} {start}) (local.set {end} {self._as(int, last)})"
                item, step = _Value(f"(local.get {at})", int), 1
            case _:
                array = self._value(source)
                layout = _ARRAYS[array.type]
                size = f"(i64.shl (i64.shr_u (local.get {end}) (i64.const 32)) (i64.const {layout.shift}))"
                setup = (
                    f"(local.set {at} (i64.and (local.tee {end} {array.code}) (i64.const 0xffffffff)))"
                    f"(local.set {end} (i64.add (local.get {at}) {size}))"
                )
                item = _Value(f"({layout.load} (i32.wrap_i64 (local.get {at})))", layout.item)
                step = 1 << layout.shift
        # An innermost loop ends soon, and is the one whose speed matters.
        is_outer = any(isinstance(each, ast.For) for part in body for each in ast.walk(part))
        advance = f"(local.set {at} (i64.add (local.get {at}) (i64.const {step})))"
        first_steps = f"{_CHECK_STOP if is_outer else ''} {self._store(target, item)} {advance}"
        return setup + self._loop(f"(i64.ge_s (local.get {at}) (local.get {end}))", first_steps, body)

    def _loop(self, is_over: str, first_steps: str, body: list[ast.stmt]) -> str:
        return (
            f"(block $break (br_if $break {is_over}) (loop $again {first_steps}"
            f" (block $continue {self._block(body)}) (br_if $again (i32.eqz {is_over}))))"
        )

    def _value(self, node: ast.expr) -> _Value:
        match node:
            case ast.Name(name) if name in self._variables:
                return _Value(f"(local.get ${name})", self._variables[name])
            case ast.Name(name) if type(constant := self._kernel.__globals__.get(name)) in (int, float):
                return self._value(ast.Constant(constant))
            case ast.Constant(int() | float() as number):
                text = float(number).hex() if isinstance(number, float) else int(number)
                return _Value(f"({_machine_type(type(number))}.const {text})", type(number))
            case ast.UnaryOp(ast.Not(), operand):
                return _Value(f"(i32.eqz {self._as(bool, operand)})", bool)
            case ast.UnaryOp(ast.USub() | ast.Invert() as operator, operand):
                minuend = ast.Constant(0 if isinstance(operator, ast.USub) else -1)
                return self._operation(minuend, ast.Sub(), operand)
            case ast.BinOp(left, operator, right) | ast.Compare(left, [operator], [right]):
                return self._operation(left, operator, right)
            case ast.BoolOp(operator, [first, *others]):
                rest = self._as(bool, ast.BoolOp(operator, others) if others[1:] else others[0])
                yes, no = (
                    (rest, "(i32.const 0)") if isinstance(operator, ast.And) else ("(i32.const 1)", rest)
                )
                return _Value(f"(if (result i32) {self._as(bool, first)} (then {yes}) (else {no}))", bool)
            case ast.IfExp(test, body, other):
                code, type_ = self._value(body)
                branches = f"(then {code}) (else {self._as(type_, other)})"
                return _Value(
                    f"(if (result {_machine_type(type_)}) {self._as(bool, test)} {branches})", type_
                )
            case ast.Subscript(array, ast.Slice(lower, ast.expr() as upper, None)):
                return self._slice(array, lower or ast.Constant(0), upper)
            case ast.Subscript(array, index):
                address, layout = self._address(array, index)
                return _Value(f"({layout.load} {address})", layout.item)
            case ast.Call(ast.Attribute(number, "bit_count"), []):
                return _Value(f"(i64.popcnt {self._as(int, number)})", int)
            case ast.Call(ast.Name(name), arguments, []):
                return self._call(node, name, arguments)
        raise self._refusal(node)

    def _operation(self, left: ast.expr, operator: ast.AST, right: ast.expr) -> _Value:
        operands = self._value(left), self._value(right)
        is_float = isinstance(operator, ast.Div) or any(each.type is float for each in operands)
        if not (name := _OPERATORS.get(type(operator), (None, None))[is_float]):
            raise self._refusal(left)
        type_ = float if is_float else int
        code = " ".join(self._converted(each, type_, left) for each in operands)
        result = bool if isinstance(operator, ast.cmpop) else type_
        return _Value(f"({_machine_type(type_)}.{name} {code})", result)

    def _call(self, node: ast.expr, name: str, arguments: list[ast.expr]) -> _Value:
        match name, arguments:
            case "len", [array] if (value := self._value(array)).type in _ARRAYS:
                return _Value(f"(i64.shr_u {value.code} (i64.const 32))", int)
            case "int" | "float", [number]:
                type_ = int if name == "int" else float
                return _Value(self._as(type_, number), type_)
            case "abs", [number] if (value := self._value(number)).type is float:
                return _Value(f"(f64.abs {value.code})", float)
            case "min" | "max", [first, second]:
                code, type_ = self._value(first)
                one, other = self._temporary(type_), self._temporary(type_)
                both = f"(local.tee {one} {code}) (local.tee {other} {self._as(type_, second)})"
                test = _OPERATORS[ast.Lt if name == "min" else ast.Gt][type_ is float]
                choice = f"({_machine_type(type_)}.{test} (local.get {one}) (local.get {other}))"
                return _Value(f"(select {both} {choice})", type_)
            case _, [length] if name in _MAKERS:
                shift = _ARRAYS[_MAKERS[name]].shift
                return _Value(f"(call $allocate {self._as(int, length)} (i64.const {shift}))", _MAKERS[name])
        if not inspect.isfunction(callee := self._kernel.__globals__.get(name)):
            raise self._refusal(node)
        if callee not in self._kernels:
            self._kernels.append(callee)
        parameters, results = signature(callee)
        code = " ".join(self._as(*pair) for pair in zip(parameters.values(), arguments, strict=True))
        result = results[0] if len(results) == 1 else results
        return _Value(f"(call $kernel{self._kernels.index(callee)} {code})", result)

    def _address(self, array: ast.expr, index: ast.expr) -> tuple[str, _Layout]:
        code, type_ = self._value(array)
        offset = f"(i32.shl (i32.wrap_i64 {self._as(int, index)}) (i32.const {_ARRAYS[type_].shift}))"
        return f"(i32.add (i32.wrap_i64 {code}) {offset})", _ARRAYS[type_]

    def _slice(self, array: ast.expr, lower: ast.expr, upper: ast.expr) -> _Value:
        length = f"(i64.shl {self._as(int, ast.BinOp(upper, ast.Sub(), lower))} (i64.const 32))"
        address = f"(i64.extend_i32_u {self._address(array, lower)[0]})"
        return _Value(f"(i64.or {length} {address})", self._value(array).type)

    def _as(self, type_: object, node: ast.expr) -> str:
        return self._converted(self._value(node), type_, node)

    def _converted(self, value: _Value, type_: object, node: ast.expr) -> str:
        if value.type == type_:
            return value.code
        if value.type is bool and type_ in (int, float):
            return self._converted(_Value(f"(i64.extend_i32_u {value.code})", int), type_, node)
        if value.type is int and type_ is float:
            return f"(f64.convert_i64_s {value.code})"
        if value.type is int and type_ is bool:
            return f"(i64.ne {value.code} (i64.const 0))"
        raise self._refusal(node, "has a value of another type")

    def _temporary(self, type_: object) -> str:
        name = str(len(self._variables))
        self._variables[name] = type_
        return f"${name}"

    def _refusal(self, node: ast.AST, reason: str = "is not in the language of kernels") -> SyntaxError:
        return SyntaxError(f"In `{self._kernel.__name__}`, `{ast.unparse(node)}` {reason}.")
