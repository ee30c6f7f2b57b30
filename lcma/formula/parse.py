"""Turn a formula's text into an expression. The text is never given to Python."""

import inspect
import math
import re
from collections.abc import Callable, Mapping

from lcma.errors import suggest
from lcma.formula import ops
from lcma.formula.expr import Expr, Value, as_expr, constant, symbol
from lcma.formula.mathematics import FUNCTIONS

MAX_LENGTH = 50_000
MAX_NESTING = 100

_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9][0-9_]*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>[^\W\d]\w*(?:\.\w+)?)"
    r"|(?P<sign>\*\*|<=|>=|==|!=|[-+*/<>(),=\[\]])|(?P<other>\S))"
)
_HINTS = {
    "^": "Write a power as **.",
    "%": "Write a percentage as a fraction.",
    **dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}\N{EM DASH}\N{HYPHEN}", "Use the keyboard's - sign."),
    **dict.fromkeys("\N{MULTIPLICATION SIGN}\N{MIDDLE DOT}", "Write a product as *."),
}
_COMPARISONS: dict[str, Callable[[Expr, Expr], Expr]] = {
    "<": lambda a, b: a < b,
    "<=": lambda a, b: a <= b,
    ">": lambda a, b: a > b,
    ">=": lambda a, b: a >= b,
    "==": ops.equal,
    "!=": lambda a, b: 1 - ops.equal(a, b),
}


class FormulaError(ValueError):
    """A formula that cannot be read. The caller adds the file and the line."""


def parse(text: str, models: Mapping[str, Callable[..., Value]] | None = None) -> Expr:
    """The expression of a formula.

    `models` are further functions by name. They get expressions, or lists of them where the formula has `[a, b]`,
    by position or keyword, and raise ValueError to refuse them.
    """
    if len(text) > MAX_LENGTH:
        raise FormulaError(f"the formula has {len(text):,} characters; the limit is {MAX_LENGTH:,}.")
    parser = _Parser(text, {**FUNCTIONS, **(models or {})})
    expr = parser.comparison()
    parser.expect("")
    return expr


class _Parser:
    """Recursive descent, with Python's precedence: -a**2 is -(a**2), and a**b**c is a**(b**c)."""

    def __init__(self, text: str, functions: Mapping[str, Callable[..., Value]]) -> None:
        self.functions = functions
        self.tokens: list[tuple[str, str, int]] = []
        for match in _TOKEN.finditer(text.rstrip()):
            kind = match.lastgroup or "other"
            word, place = match[kind], match.start(kind) + 1
            if kind == "other":
                hint = _HINTS.get(word, "A formula is arithmetic, not program code.")
                raise FormulaError(f"{word!r} at character {place} is not allowed in a formula. {hint}")
            self.tokens.append((kind, word, place))
        self.tokens += [("end", "", len(text))] * 2
        self.at = self.depth = 0

    def take(self, *words: str) -> str:
        word = self.tokens[self.at][1]
        if word not in words:
            return ""
        self.at += 1
        return word

    def expect(self, word: str) -> None:
        if self.tokens[self.at][1] != word:
            raise self.unexpected(f"'{word}'" if word else "an operator such as * (decimals take a point, not a comma)")
        self.at += 1

    def unexpected(self, wanted: str) -> FormulaError:
        _, word, place = self.tokens[self.at]
        found = f"found '{word}' at character {place}" if word else "the formula ends"
        return FormulaError(f"expected {wanted}, but {found}.")

    def comparison(self) -> Expr:
        left, result = self.sum(), None
        while sign := self.take(*_COMPARISONS):
            right = self.sum()
            test = _COMPARISONS[sign](left, right)
            left, result = right, test if result is None else result * test
        return result or left

    def sum(self) -> Expr:
        value = self.product()
        while sign := self.take("+", "-"):
            value = value + self.product() if sign == "+" else value - self.product()
        return value

    def product(self) -> Expr:
        value = self.factor()
        while sign := self.take("*", "/"):
            value = value * self.factor() if sign == "*" else value / self.factor()
        return value

    def factor(self) -> Expr:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise FormulaError(f"the formula is nested more than {MAX_NESTING} deep. Name its parts as variables.")
        if sign := self.take("+", "-"):
            value = self.factor() if sign == "+" else -self.factor()
        else:
            value = self.atom()
            if self.take("**"):
                value = value ** self.factor()
        self.depth -= 1
        return value

    def atom(self) -> Expr:
        kind, word, _ = self.tokens[self.at]
        if self.take("("):
            value = self.comparison()
            self.expect(")")
            return value
        if kind not in ("number", "name"):
            raise self.unexpected("a number, a name or '('")
        self.at += 1
        if kind == "number":
            return constant(float(word.replace("_", "")))
        if self.take("("):
            return self.call(word)
        return constant(math.pi) if word == "pi" else symbol(word)

    def argument(self) -> Value:
        if not self.take("["):
            return self.comparison()
        items = [self.comparison()]
        while self.take(","):
            items.append(self.comparison())
        self.expect("]")
        return items

    def call(self, name: str) -> Expr:
        if name not in self.functions:
            raise FormulaError(f"unknown function '{name}'. {suggest(name, self.functions)}")
        args: list[Value] = []
        named: dict[str, Value] = {}
        while not self.take(")"):
            if (args or named) and not self.take(","):
                raise self.unexpected("',' or ')'")
            kind, word, _ = self.tokens[self.at]
            if kind == "name" and self.tokens[self.at + 1][1] == "=":
                if word in named:
                    raise FormulaError(f"{name}() is given '{word}' twice.")
                self.at += 2
                named[word] = self.argument()
            elif named:
                raise self.unexpected("name=value after a named argument")
            else:
                args.append(self.argument())
        return _apply(name, self.functions[name], args, named)


def _apply(name: str, function: Callable[..., Value], args: list[Value], named: dict[str, Value]) -> Expr:
    signature = inspect.signature(function)
    for word in named:
        if word not in signature.parameters:
            raise FormulaError(f"{name}() has no argument '{word}'. {suggest(word, signature.parameters)}")
    try:
        bound = signature.bind(*args, **named)
    except TypeError as error:
        raise FormulaError(f"{name}({', '.join(signature.parameters)}): {error}.") from None
    for word, value in bound.arguments.items():
        parameter = signature.parameters[word]
        if "Sequence" in str(parameter.annotation):
            continue
        given = value if parameter.kind is parameter.VAR_POSITIONAL else [value]
        if any(isinstance(item, list) for item in given):
            raise FormulaError(f"{name}(): '{word}' takes one value, not a list.")
    try:
        return as_expr(function(*args, **named))
    except ValueError as error:
        raise FormulaError(f"{name}(): {error}") from None
