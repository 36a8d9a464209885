"""The C of `for_columns`, `sum_over` and `table`, in place of what CasADi writes for them.

See `seafmu.model.columns`. A loop's first argument is the count, the last has the outer symbols, and each one
between is a row. If the body is plain arithmetic, the compiler can compute it for several columns at once.
"""

import re
from dataclasses import replace

from seafmu.fmu.generated import Generated, with_declarations
from seafmu.model.columns import LANES

_READ = re.compile(r"arg\[([01])\]\? arg\[\1\]\[(\d+)\] : 0")
_WRITE = re.compile(r"  if \(res\[0\]!=0\) res\[0\]\[(\d+)\]=(\w+);")
_CALL = re.compile(r"(\w+)\(")
_ON_VECTORS = {"floor", "sqrt", "fabs", "copysign", *(f"casadi_{f}" for f in ("sq", "fabs", "fmin", "fmax", "sign"))}
_TOTAL = " + ".join(f"sums[k * {LANES} + {lane}]" for lane in range(LANES))


def each_loop(loop: Generated, item: Generated) -> Generated:
    size = loop.sizes[1]
    if _fits_lanes(loop, item):
        lanes, call = _across_lanes(loop, item, "res[0]", rf"out[\1 * {size} + i] =")
        return replace(loop, body=f"{_start(loop)}{call}  return 0;\n", before=lanes)
    call = _one_by_one(item, f"res[0][k * {size} + i] =")
    return replace(loop, body=f"{_start(loop)}{call}  return 0;\n")


def sum_loop(loop: Generated, item: Generated) -> Generated:
    width = item.sizes[-1]
    if _fits_lanes(loop, item):
        lanes, call = _across_lanes(loop, item, "sums", rf"out[\1 * {LANES} + lane] +=")
    else:
        lanes, call = "", _one_by_one(item, f"sums[k * {LANES} + i % {LANES}] +=")
    finish = f"  ROLLED for (int k = 0; k < {width}; k++) res[0][k] = {_TOTAL};\n  return 0;\n"
    return replace(loop, body=f"{_start(loop)}  double sums[{width * LANES}] = {{0}};\n{call}{finish}", before=lanes)


def quick_row(row: Generated) -> Generated:
    """CasADi finds and checks each entry of a table's row by itself. That is kept for a row that is out of range."""
    table, length = re.search(r"wr0 = (casadi_c\d+);", row.body), re.search(r"i<(\d+) \? wr0\[i\]", row.body)
    if not table or not length:
        return row
    width = row.sizes[-1]
    quick = f"""\
  if (arg[0] && res[0] && *arg[0] >= 0 && *arg[0] < {int(length[1]) // width} && *arg[0] == (int)*arg[0]) {{
    memcpy(res[0], {table[1]} + {width} * (int)*arg[0], {width} * sizeof(double));
    return 0;
  }}
"""
    return replace(row, body=quick + row.body)


def _fits_lanes(loop: Generated, item: Generated) -> bool:
    rest = _WRITE.sub("", _READ.sub("", "\n".join(item.operations)))
    return loop.sizes[1] % LANES == 0 and set(_CALL.findall(rest)) <= _ON_VECTORS and "[" not in rest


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


def _one_by_one(item: Generated, store: str) -> str:
    """`store` takes entry k of the result for column i."""
    height, width = item.sizes[0], item.sizes[-1]
    return f"""\
  ROLLED for (int i = 0; i < count; i++) {{
    double column[{height}], result[{width}];
    ROLLED for (int k = 0; k < {height}; k++) column[k] = rows[k][i];
    arg[{height + 2}] = column;
    arg[{height + 3}] = rows[{height}];
    res[1] = result;
    if ({item.symbol}(arg + {height + 2}, res + 1, iw, w, 0)) return 1;
    ROLLED for (int k = 0; k < {width}; k++) {store} result[k];
  }}
"""


def _across_lanes(loop: Generated, item: Generated, out: str, store: str) -> tuple[str, str]:
    """A function for each kind of processor, and the call. `store` takes an entry of the result, by its number."""
    name, height = f"{loop.symbol}_lanes", item.sizes[0]

    def rewritten(line: str) -> str:
        line = _READ.sub(lambda read: f"rows[{height}][{read[2]}]" if int(read[1]) else f"rows[{read[2]}][i]", line)
        line = _WRITE.sub(rf"  {store} i < count ? \2 : 0;", line)
        return re.sub(r"\bfloor\((\w+)\)", r"lane_floor(\1, has_avx2)", line)

    body = "".join(f"    {line}\n" for line in with_declarations(map(rewritten, item.operations)).splitlines())
    parameters = "const double *const *rows, int count, double *__restrict out"
    functions = f"""\
BUILT_IN void {name}({parameters}, int has_avx2) {{
  ROLLED for (int first = 0; first < count; first += {LANES}) {{
    ACROSS_LANES for (int lane = 0; lane < {LANES}; lane++) {{
      int i = first + lane;
{body}    }}
  }}
}}

FOR_AVX2 static void {name}_avx2({parameters}) {{ {name}(rows, count, out, 1); }}

"""
    return functions, f"  if (uses_avx2()) {name}_avx2(rows, count, {out});\n  else {name}(rows, count, {out}, 0);\n"
