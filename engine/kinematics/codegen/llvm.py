"""Compiling a program with LLVM to a loop over steps, on several variants at once (SIMD).

That takes some hundredths of a second, where numba would take seconds for each structure.
"""

import ctypes
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import product
from typing import Any

from llvmlite import binding, ir

from mechwright.core import Floats
from mechwright.engine.kinematics.codegen.program import LANES, TABLES, Program

_REAL, _INT = ir.DoubleType(), ir.IntType(64)
_REALS, _FLAGS = ir.VectorType(_REAL, LANES), ir.VectorType(ir.IntType(1), LANES)
_ARITHMETIC = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv"}
_LOGIC = {"bitwise_and": "and_", "bitwise_or": "or_", "invert": "not_"}
_INTRINSICS = {"sqrt": "sqrt", "absolute": "fabs"}
_COMPARE = {"less": "<", "less_equal": "<=", "greater": ">", "greater_equal": ">=", "equal": "=="}
_SIGNATURE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 5, *[ctypes.c_int64] * 4)


@lru_cache(maxsize=256)
def compile_program(program: Program) -> Callable[[Sequence[Floats], Floats, Floats, range], None]:
    """Compile a function that fills some rows of `outputs` and `fallbacks`, and releases the GIL.

    `outputs` is shaped (variants, steps, parts), and `fallbacks` (variants,). Both must be
    contiguous.
    """
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell them on every platform
        features = ""
    target = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(
        cpu=binding.get_host_cpu_name(), features=features, jit=True
    )
    module = binding.parse_assembly(str(_ModuleWriter(program).module), binding.create_context())
    module.verify()
    engine = binding.create_mcjit_compiler(module, target)
    engine.finalize_object()
    code = _SIGNATURE(engine.get_function_address("run"))

    def run(tables: Sequence[Floats], outputs: Floats, fallbacks: Floats, rows: range) -> None:
        if rows:
            addresses = (array.ctypes.data for array in (*tables, outputs, fallbacks))
            code(*addresses, rows.start, rows.stop, tables[-1].shape[1], outputs.shape[1])

    run.__dict__["engine"] = engine  # which owns the code
    return run


class _ModuleWriter:
    """The writer of a program's LLVM IR: an outer loop over variants, and an inner over steps.

    Lanes past the last row store to that row, before its own lane overwrites them.
    """

    def __init__(self, program: Program) -> None:
        self.module = ir.Module()
        kind = ir.FunctionType(ir.VoidType(), [_REAL.as_pointer()] * 5 + [_INT] * 4)
        function = ir.Function(self.module, kind, "run")
        *tables, outputs, fallback_out, start, stop, self._stride, self._steps = function.args
        self._tables, self._lines = dict(zip(TABLES, tables, strict=True)), program.lines
        self._values: dict[int, Any] = {}
        entry, outer, inner, after, end = (function.append_basic_block() for _ in range(5))
        self._code = code = ir.IRBuilder(entry)
        code.branch(outer)

        code.position_at_end(outer)
        row = self._phi(start, entry)
        final = code.sub(stop, _INT(1))
        lanes = [code.add(row, _INT(lane)) for lane in range(LANES)]
        lanes = [code.select(code.icmp_signed("<", k, stop), k, final) for k in lanes]
        width = code.mul(self._steps, _INT(len(program.outputs)))
        starts = [code.gep(outputs, [code.mul(k, width)]) for k in lanes]
        self._read("fixed", _INT(1), _INT(0))
        self._read("variant", self._stride, row)
        carried = {k: line[1] for k, line in enumerate(program.lines) if line[0] == "carried"}
        code.branch(inner)

        code.position_at_end(inner)
        step = self._phi(_INT(0), outer)
        for k, (first, _) in carried.items():
            self._values[k] = self._phi(self._values[first], outer)
        flagged = self._phi(_FLAGS(None), outer)
        self._read("step", self._steps, step)
        for k, (name, operands) in enumerate(program.lines):
            if k not in self._values:
                self._values[k] = self._operation(name, operands)
        offset = code.mul(step, _INT(len(program.outputs)))
        places = [code.gep(each, [offset]) for each in starts]
        self._store([*map(self._real, program.outputs)], places)
        for k, (_, following) in carried.items():
            self._values[k].add_incoming(self._real(following), inner)
        flagged.add_incoming(fallbacks := code.or_(flagged, self._flag(program.fallback)), inner)
        self._repeat(step, 1, self._steps, inner, after)

        code.position_at_end(after)
        self._store([code.uitofp(fallbacks, _REALS)], [code.gep(fallback_out, [k]) for k in lanes])
        self._repeat(row, LANES, stop, outer, end)
        code.position_at_end(end)
        code.ret_void()

    def _phi(self, first: Any, block: Any) -> Any:
        value = self._code.phi(first.type)
        value.add_incoming(first, block)
        return value

    def _repeat(self, counter: Any, stride: int, stop: Any, again: Any, done: Any) -> None:
        counter.add_incoming(following := self._code.add(counter, _INT(stride)), self._code.block)
        self._code.cbranch(self._code.icmp_signed("<", following, stop), again, done)

    def _read(self, table: str, stride: Any, column: Any) -> None:
        code = self._code
        for k, (name, (row, *_)) in enumerate(self._lines):
            if name == table:
                at = code.gep(self._tables[name], [code.add(code.mul(stride, _INT(row)), column)])
                if name == "variant":
                    self._values[k] = code.load(code.bitcast(at, _REALS.as_pointer()), align=8)
                else:
                    one = code.insert_element(_REALS(None), code.load(at), _INT(0))
                    self._values[k] = code.shuffle_vector(one, one, _shuffle_mask([0] * LANES))

    def _store(self, parts: Sequence[Any], places: Sequence[Any]) -> None:
        """Store each lane's parts side by side, two at a time."""
        code = self._code
        for lane, k in product(reversed(range(LANES)), range(0, len(parts), 2)):
            pair, at = parts[k : k + 2], code.gep(places[lane], [_INT(k)])
            mask = _shuffle_mask([lane, LANES + lane][: len(pair)])
            value = code.shuffle_vector(pair[0], pair[-1], mask)
            code.store(value, code.bitcast(at, value.type.as_pointer()), align=8)

    def _operation(self, name: str, operands: Sequence[int]) -> Any:
        code = self._code
        if name in _LOGIC:
            return getattr(code, _LOGIC[name])(*map(self._flag, operands))
        if name == "where":
            return code.select(self._flag(operands[0]), *map(self._real, operands[1:]))
        reals = [self._real(each) for each in operands]
        if name in _ARITHMETIC:
            return getattr(code, _ARITHMETIC[name])(*reals, flags=["contract"])
        if name in _COMPARE:
            return code.fcmp_ordered(_COMPARE[name], *reals)
        if name in _INTRINSICS:
            known, kind = f"llvm.{_INTRINSICS[name]}.v{LANES}f64", ir.FunctionType(_REALS, [_REALS])
            function = self.module.globals.get(known) or ir.Function(self.module, kind, known)
            return code.call(function, reals)
        return code.fneg(*reals) if name == "negative" else code.fcmp_unordered("!=", *reals)

    def _real(self, line: int) -> Any:
        value = self._values[line]
        return self._code.uitofp(value, _REALS) if value.type == _FLAGS else value

    def _flag(self, line: int) -> Any:
        if (value := self._values[line]).type == _FLAGS:
            return value
        return self._code.fcmp_unordered("!=", value, _REALS(None))


def _shuffle_mask(lanes: list[int]) -> Any:
    return ir.VectorType(ir.IntType(32), len(lanes))(lanes)
