"""The C of `for_columns` and `sum_over`: plain loops, in place of what CasADi writes for `seafmu.model.columns`.

The first argument is the count, the last has the outer symbols, and each one between is a row.
"""

import re
from dataclasses import replace

from seafmu.fmu.generated import Generated, with_declarations
from seafmu.model.columns import LANES

_READ = re.compile(r"arg\[([01])\]\? arg\[\1\]\[(\d+)\] : 0")
_WRITE = re.compile(r"  if \(res\[0\]!=0\) res\[0\]\[(\d+)\]=(\w+);")
_CALL = re.compile(r"(\w+)\(")
_ON_VECTORS = {"floor", "sqrt", "fabs", "copysign", *(f"casadi_{f}" for f in ("sq", "fabs", "fmin", "fmax", "sign"))}
_TOTAL = " + ".join(f"sums[k][{lane}]" for lane in range(LANES))


def each_loop(loop: Generated, item: Generated) -> Generated:
    size, width = loop.sizes[1], item.sizes[-1]
    finish = f"""\
    ROLLED for (int k = 0; k < {width}; k++) res[0][k * {size} + i] = result[k];
  }}
  return 0;
"""
    return replace(loop, body=_start(loop) + _one_by_one(item) + finish)


def sum_loop(loop: Generated, item: Generated) -> Generated:
    """If a term is plain arithmetic, the compiler can compute several at once."""
    width, start = item.sizes[-1], _start(loop) + f"  double sums[{item.sizes[-1]}][{LANES}] = {{{{0}}}};\n"
    finish = f"  ROLLED for (int k = 0; k < {width}; k++) res[0][k] = {_TOTAL};\n  return 0;\n"
    if loop.sizes[1] % LANES or not _is_plain(item):
        add = f"    ROLLED for (int k = 0; k < {width}; k++) sums[k][i % {LANES}] += result[k];\n  }}\n"
        return replace(loop, body=start + _one_by_one(item) + add + finish)
    name = f"{loop.symbol}_lanes"
    choose = f"  if (uses_avx2()) {name}_avx2(rows, count, sums);\n  else {name}(rows, count, sums, 0);\n"
    return replace(loop, body=start + choose + finish, before=_across_lanes(name, item))


def _is_plain(item: Generated) -> bool:
    rest = _WRITE.sub("", _READ.sub("", "\n".join(item.operations)))
    return set(_CALL.findall(rest)) <= _ON_VECTORS and "[" not in rest


def _start(loop: Generated) -> str:
    """CasADi passes NULL for an argument of zeros, and for a result that is not wanted."""
    _, *given, results = loop.sizes
    return f"""\
  static const double zeros[{max(given)}] = {{0}};
  const double *rows[{len(given)}];
  int count = columns_in_use(arg[0], {given[0]});
  if (!res[0]) return 0;
  memset(res[0], 0, {results} * sizeof(double));
  if (!count) return 0;
  ROLLED for (int k = 0; k < {len(given)}; k++) rows[k] = arg[k + 1] ? arg[k + 1] : zeros;
"""


def _one_by_one(item: Generated) -> str:
    height, width = item.sizes[0], item.sizes[-1]
    return f"""\
  ROLLED for (int i = 0; i < count; i++) {{
    double column[{height}], result[{width}];
    ROLLED for (int k = 0; k < {height}; k++) column[k] = rows[k][i];
    arg[{height + 2}] = column;
    arg[{height + 3}] = rows[{height}];
    res[1] = result;
    if ({item.symbol}(arg + {height + 2}, res + 1, iw, w, 0)) return 1;
"""


def _across_lanes(name: str, item: Generated) -> str:
    height = item.sizes[0]

    def rewritten(line: str) -> str:
        line = _READ.sub(lambda read: f"rows[{height}][{read[2]}]" if int(read[1]) else f"rows[{read[2]}][i]", line)
        line = _WRITE.sub(r"  sums[\1][lane] += i < count ? \2 : 0;", line)
        return re.sub(r"\bfloor\((\w+)\)", r"lane_floor(\1, has_avx2)", line)

    body = "".join(f"    {line}\n" for line in with_declarations(map(rewritten, item.operations)).splitlines())
    parameters = f"const double *const *rows, int count, double (*__restrict sums)[{LANES}]"
    return f"""\
BUILT_IN void {name}({parameters}, int has_avx2) {{
  ROLLED for (int first = 0; first < count; first += {LANES}) {{
    ACROSS_LANES for (int lane = 0; lane < {LANES}; lane++) {{
      int i = first + lane;
{body}    }}
  }}
}}

FOR_AVX2 static void {name}_avx2({parameters}) {{ {name}(rows, count, sums, 1); }}

"""
