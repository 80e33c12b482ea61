"""Machine code for a program, by LLVM: a loop over steps, on several variants at once.

It takes some hundredths of a second to make, where numba would take seconds for each structure.
"""

import ctypes
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import product
from typing import Any

from llvmlite import binding, ir

from mechwright.core import Floats
from mechwright.engine.kinematics.codegen.program import LANES, TABLES, Program

_REAL, _WHOLE = ir.DoubleType(), ir.IntType(64)
_REALS, _FLAGS = ir.VectorType(_REAL, LANES), ir.VectorType(ir.IntType(1), LANES)
_ARITHMETIC = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv"}
_LOGIC = {"bitwise_and": "and_", "bitwise_or": "or_", "invert": "not_"}
_INTRINSICS = {"sqrt": "sqrt", "absolute": "fabs"}
_ORDERS = {"less": "<", "less_equal": "<=", "greater": ">", "greater_equal": ">=", "equal": "=="}
_SIGNATURE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 5, *[ctypes.c_int64] * 4)


@lru_cache(maxsize=256)
def machine_for(program: Program) -> Callable[[Sequence[Floats], Floats, Floats, range], None]:
    """A call that fills some rows of `answer` and of `doubts`. Other threads run meanwhile.

    `answer` is shaped (variants, steps, parts), and `doubts` (variants,). Both must be contiguous.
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
    module = binding.parse_assembly(str(_Writer(program).module), binding.create_context())
    module.verify()
    engine = binding.create_mcjit_compiler(module, target)
    engine.finalize_object()
    code = _SIGNATURE(engine.get_function_address("run"))

    def run(tables: Sequence[Floats], answer: Floats, doubts: Floats, rows: range) -> None:
        if rows:
            addresses = (array.ctypes.data for array in (*tables, answer, doubts))
            code(*addresses, rows.start, rows.stop, tables[-1].shape[1], answer.shape[1])

    run.__dict__["engine"] = engine  # which owns the code
    return run


class _Writer:
    """Lanes past the last row store to that row, before its own lane does."""

    def __init__(self, program: Program) -> None:
        self.module = ir.Module()
        kind = ir.FunctionType(ir.VoidType(), [_REAL.as_pointer()] * 5 + [_WHOLE] * 4)
        function = ir.Function(self.module, kind, "run")
        *tables, answer, in_doubt, start, stop, self._stride, self._steps = function.args
        self._tables, self._lines = dict(zip(TABLES, tables, strict=True)), program.lines
        self._values: dict[int, Any] = {}
        entry, outer, inner, after, end = (function.append_basic_block() for _ in range(5))
        self._code = code = ir.IRBuilder(entry)
        code.branch(outer)

        code.position_at_end(outer)
        row = self._begun(start, entry)
        final = code.sub(stop, _WHOLE(1))
        lanes = [code.add(row, _WHOLE(lane)) for lane in range(LANES)]
        lanes = [code.select(code.icmp_signed("<", k, stop), k, final) for k in lanes]
        width = code.mul(self._steps, _WHOLE(len(program.answer)))
        starts = [code.gep(answer, [code.mul(k, width)]) for k in lanes]
        self._read("fixed", _WHOLE(1), _WHOLE(0))
        self._read("variant", self._stride, row)
        carried = {k: line[1] for k, line in enumerate(program.lines) if line[0] == "carried"}
        code.branch(inner)

        code.position_at_end(inner)
        step = self._begun(_WHOLE(0), outer)
        for k, (first, _) in carried.items():
            self._values[k] = self._begun(self._values[first], outer)
        doubted = self._begun(_FLAGS(None), outer)
        self._read("step", self._steps, step)
        for k, (name, operands) in enumerate(program.lines):
            if k not in self._values:
                self._values[k] = self._worked(name, operands)
        offset = code.mul(step, _WHOLE(len(program.answer)))
        self._store(
            [*map(self._real, program.answer)], [code.gep(each, [offset]) for each in starts]
        )
        for k, (_, following) in carried.items():
            self._values[k].add_incoming(self._real(following), inner)
        doubted.add_incoming(doubts := code.or_(doubted, self._flag(program.doubt)), inner)
        self._repeat(step, 1, self._steps, inner, after)

        code.position_at_end(after)
        self._store([code.uitofp(doubts, _REALS)], [code.gep(in_doubt, [k]) for k in lanes])
        self._repeat(row, LANES, stop, outer, end)
        code.position_at_end(end)
        code.ret_void()

    def _begun(self, first: Any, block: Any) -> Any:
        value = self._code.phi(first.type)
        value.add_incoming(first, block)
        return value

    def _repeat(self, counter: Any, stride: int, stop: Any, again: Any, done: Any) -> None:
        counter.add_incoming(following := self._code.add(counter, _WHOLE(stride)), self._code.block)
        self._code.cbranch(self._code.icmp_signed("<", following, stop), again, done)

    def _read(self, table: str, stride: Any, column: Any) -> None:
        code = self._code
        for k, (name, (row, *_)) in enumerate(self._lines):
            if name == table:
                at = code.gep(self._tables[name], [code.add(code.mul(stride, _WHOLE(row)), column)])
                if name == "variant":
                    self._values[k] = code.load(code.bitcast(at, _REALS.as_pointer()), align=8)
                else:
                    one = code.insert_element(_REALS(None), code.load(at), _WHOLE(0))
                    self._values[k] = code.shuffle_vector(one, one, _picks([0] * LANES))

    def _store(self, parts: Sequence[Any], places: Sequence[Any]) -> None:
        """Each lane's parts in a row, two at a time."""
        code = self._code
        for lane, k in product(reversed(range(LANES)), range(0, len(parts), 2)):
            pair, at = parts[k : k + 2], code.gep(places[lane], [_WHOLE(k)])
            value = code.shuffle_vector(
                pair[0], pair[-1], _picks([lane, LANES + lane][: len(pair)])
            )
            code.store(value, code.bitcast(at, value.type.as_pointer()), align=8)

    def _worked(self, name: str, operands: Sequence[int]) -> Any:
        code = self._code
        if name in _LOGIC:
            return getattr(code, _LOGIC[name])(*map(self._flag, operands))
        if name == "where":
            return code.select(self._flag(operands[0]), *map(self._real, operands[1:]))
        reals = [self._real(each) for each in operands]
        if name in _ARITHMETIC:
            return getattr(code, _ARITHMETIC[name])(*reals, flags=["contract"])
        if name in _ORDERS:
            return code.fcmp_ordered(_ORDERS[name], *reals)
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


def _picks(lanes: list[int]) -> Any:
    return ir.VectorType(ir.IntType(32), len(lanes))(lanes)
