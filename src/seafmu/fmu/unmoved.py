"""Rewriting CasADi's C for forward sweeps, so that a slope which no seed reaches is marked, not zero.

c/derivatives.h says why. CasADi writes one operation on each line, and a line that is not recognised here stays as it
is. That can turn an answer into a refusal, but it cannot change one.
"""

import re

from seafmu.fmu.generated import REGISTER

_FUNCTION = re.compile(r"^/\* (\w+):\((.*)\)->.*\nstatic int (\w+)\((?s:.*?)^}", re.MULTILINE)
_ASSIGNMENT = re.compile(r"  (a\d+) ?= ?(.*);")
_ARGUMENT = re.compile(r"arg\[(\d+)\]")
_CALL = re.compile(r"  if \((casadi_f\d+)\(")
_RESULT = re.compile(r"(.*res\[0\]\[\d+\]=)(a\d+);")
_OPERATION = re.compile(r"\((a\d+|2\.)([-+*/?])(a\d+)(?::0)?\)")
_OPERATIONS = {"+": "SUM", "-": "DIFFERENCE", "*": "PRODUCT", "/": "QUOTIENT", "?": "ONLY_IF"}

# A branch that is skipped fills its slopes with zeros. They are dense, so they number rows times columns.
_SKIPPED = re.compile(r"(res1\[0\]=0;\n.*\n *)casadi_project\(res1\[0\], \w+, res\[0\], (\w+), w\);")
_FILL = r"\1for (i=0; res[0] && i<\2[0]*\2[1]; ++i) res[0][i]=UNMOVED;"


def with_marks(code: str) -> str:
    """The stages are called `sweep_...`, and CasADi calls the derivative of a function that they call `fwd1_...`."""
    derivatives = {found[3] for found in _FUNCTION.finditer(code) if _seeds(found[1], found[2])}

    def rewrite(function: re.Match[str]) -> str:
        if function[1].startswith("switch_fwd1_"):
            return _SKIPPED.sub(_FILL, function[0])
        seeds = _seeds(function[1], function[2])
        return _follow_slopes(function[0], seeds, derivatives) if seeds else function[0]

    return _FUNCTION.sub(rewrite, code)


def _seeds(name: str, arguments: str) -> set[int]:
    """Which arguments of a function are slopes."""
    if name.startswith("sweep_"):
        return {1}
    names = re.sub(r"\[.*?\]", "", arguments).split(",")
    return {number for number, argument in enumerate(names) if name.startswith("fwd1_") and argument.startswith("fwd_")}


def _follow_slopes(function: str, seeds: set[int], derivatives: set[str]) -> str:
    """Whatever is computed from a slope is one."""
    lines, slopes, zeros, gave_slopes = function.split("\n"), set[str](), set[str](), False
    for number, line in enumerate(lines):
        if assignment := _ASSIGNMENT.fullmatch(line):
            target, value = assignment.groups()
            if argument := _ARGUMENT.match(value):
                is_slope = int(argument[1]) in seeds
            else:
                is_slope = gave_slopes if value.startswith("w[") else not slopes.isdisjoint(REGISTER.findall(value))
            (slopes.add if is_slope else slopes.discard)(target)
            (zeros.add if value == "0." else zeros.discard)(target)
            if is_slope and (operation := _OPERATION.fullmatch(value)):
                lines[number] = f"  {target}={_OPERATIONS[operation[2]]}({operation[1]},{operation[3]});"
        elif call := _CALL.match(line):
            gave_slopes = call[1] in derivatives
        elif (result := _RESULT.fullmatch(line)) and result[2] in zeros:
            lines[number] = f"{result[1]}UNMOVED;"
    return "\n".join(lines)
