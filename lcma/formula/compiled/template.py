"""Formulas without their names and numbers, so that one routine serves all that have the same form."""

from collections.abc import Sequence

from lcma.formula.compiled.arithmetic import OPERATIONS
from lcma.formula.expr import POWER, Expr, Value, as_expr, symbol
from lcma.formula.steps import needed_nodes

_PART_OF_THE_FORM = (0.0, 1.0, -1.0)  # with these a formula often simplifies


class Template:
    """Its arguments are the values of `inputs`, and then those of `numbers`."""

    def __init__(self, outputs: Sequence[Expr], inputs: Sequence[Expr]) -> None:
        nodes = needed_nodes(outputs, inputs)
        exponents = {node.args[1] for node in nodes if node.op is POWER}
        constants = [node for node in nodes if node.number not in (None, *_PART_OF_THE_FORM) and node not in exponents]
        self.numbers = [node.data[0] for node in constants]
        self.is_compilable = all(node.op.name in OPERATIONS for node in nodes if node.args)
        self._outputs, self._arguments = outputs, [*inputs, *constants]
        lifted = set(constants)
        self._nodes = [node for node in nodes if node not in lifted]
        plain = self([symbol(f"#{i}") for i in range(self.argument_count)])
        self._form = [self.argument_count, *(output.digest for output in plain)]

    @property
    def argument_count(self) -> int:
        return len(self._arguments)

    def __len__(self) -> int:
        return len(self._nodes)

    def __repr__(self) -> str:
        return f"Template({self._form})"

    def __call__(self, arguments: Sequence[Value]) -> list[Expr]:
        new = {node: as_expr(value) for node, value in zip(self._arguments, arguments, strict=True)}
        for node in self._nodes:
            new[node] = node.op(*(new[arg] for arg in node.args), data=node.data) if node.args else node
        return [new[output] for output in self._outputs]
