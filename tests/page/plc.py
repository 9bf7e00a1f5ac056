"""Runs a function block of IEC 61131-3 Structured Text, scan by scan.

The parser is tree-sitter's grammar of the standard. The evaluation is ours, and as strict as the
standard: no undeclared name, no implicit conversion, no overflow, and no write to an input.
"""

import operator

import tree_sitter_iec61131_3_st as grammar
from tree_sitter import Language, Parser

_KINDS = {"BOOL": bool, "INT": int, "DINT": int, "LREAL": float}
_BITS = {"INT": 16, "DINT": 32}
_LITERALS = {"integer_literal": int, "real_literal": float, "boolean_literal": "TRUE".__eq__}
# Each with the types that it takes. Integer division is left out: the exports must not need it.
_OPERATORS = {
    "+": (operator.add, int | float),
    "-": (operator.sub, int | float),
    "*": (operator.mul, int | float),
    "/": (operator.truediv, float),
    "<": (operator.lt, int | float),
    ">": (operator.gt, int | float),
    ">=": (operator.ge, int | float),
    "AND": (operator.and_, bool),
    "NOT": (operator.not_, bool),
    "MIN": (min, int | float),
    "MAX": (max, int | float),
    "DINT_TO_LREAL": (float, int),
}


def _text(node):
    return node.text.decode("ascii")


def _fits(value, type_name):
    assert type(value) is _KINDS[type_name], f"{value!r} is no {type_name}"
    if bits := _BITS.get(type_name):
        assert -(2 ** (bits - 1)) <= value < 2 ** (bits - 1), f"{value} overflows {type_name}"
    return value


def _apply(name, *operands):
    function, takes = _OPERATORS[name]
    assert len(set(map(type, operands))) == 1, f"{name} mixes the types of {operands}"
    assert isinstance(operands[0], takes), f"{name} does not take {operands}"
    result = function(*operands)
    return _fits(result, "DINT") if type(result) is int else result


class FunctionBlock:
    def __init__(self, source):
        root = Parser(Language(grammar.language())).parse(source.encode("ascii")).root_node
        assert not root.has_error, "not Structured Text"
        [block] = [each for each in root.named_children if each.type != "comment"]
        self.values, self.inputs, self._types, self._writable = {}, set(), {}, set()
        for section in block.named_children:
            for declaration in section.named_children:
                if declaration.type == "variable_declaration":
                    self._declare(declaration, section)
        self._body = block.children_by_field_name("body")

    def scan(self, **inputs):
        """Inputs that are not given keep their values, as in a PLC."""
        assert inputs.keys() <= self.inputs
        self.values |= {name: _fits(value, self._types[name]) for name, value in inputs.items()}
        self._run(self._body)
        return self.values

    def _declare(self, declaration, section):
        name, declared = _text(declaration.children[0]), declaration.child_by_field_name("type")
        assert name.upper() not in map(str.upper, self.values), "names ignore case"
        given = declaration.children_by_field_name("initial_value")
        initial = [self._value(each) for each in given if each.is_named and not each.is_extra]
        if declared.type == "array_type":
            low, high = map(self._value, declared.child_by_field_name("range").named_children)
            element = _text(declared.child_by_field_name("element_type"))
            items = (_fits(each, element) for each in initial)
            self.values[name] = dict(zip(range(low, high + 1), items, strict=True))
            return
        type_name = self._types[name] = _text(declared)
        self.values[name] = _fits(initial[0] if initial else _KINDS[type_name](), type_name)
        if section.type == "var_input":
            self.inputs.add(name)
        elif not _text(section).startswith("VAR CONSTANT"):
            self._writable.add(name)

    def _run(self, statements):
        for node in statements:
            part, parts = node.child_by_field_name, node.children_by_field_name
            match node.type:
                case "assignment_statement":
                    name = _text(part("left"))
                    assert name in self._writable, f"{name} may not be written"
                    self.values[name] = _fits(self._value(part("right")), self._types[name])
                case "if_statement":
                    assert not parts("alternative")
                    if _fits(self._value(part("condition")), "BOOL"):
                        self._run(parts("consequence"))
                case "while_statement":
                    while _fits(self._value(part("condition")), "BOOL"):
                        self._run(parts("body"))
                case other:
                    assert other in ("empty_statement", "comment", ";"), other

    def _value(self, node):
        part = node.child_by_field_name
        match node.type:
            case "identifier":
                return self.values[_text(node)]
            case "index_expression":
                return self._value(part("object"))[self._value(part("index"))]
            case "unary_expression":
                return _apply(_text(node.children[0]), self._value(part("operand")))
            case "binary_expression":
                left, sign, right = node.children
                return _apply(_text(sign), self._value(left), self._value(right))
            case "call_expression":
                arguments = map(self._value, part("arguments").named_children)
                return _apply(_text(part("function")), *arguments)
        return _LITERALS[node.type](_text(node))
