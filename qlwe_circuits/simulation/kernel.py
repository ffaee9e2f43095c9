"""The loop that runs gates on lanes, as machine code for this processor's widest vectors.

It is written for LLVM directly: that is ready in 0.2 s, where numba takes 1.5 s in every process.
"""

import ctypes
from collections.abc import Callable
from functools import cache

# One instruction works on this many 64-bit words of each row.
TILE_WORDS = 32
# An instruction is four integers: one of these, the control rows a and b, and t.
FLIP, SIGNED_FLIP, COMPUTE, ERASE, MARK, TURN = range(6)

_SOURCE = """
; Runs `count` instructions on one tile. Returns the first invalid one, or else `count`.
define i64 @run(ptr %program, i64 %count, ptr %tile, i64 %stride, ptr %signs,
                ptr %angles, ptr %phases) {
start:
  br label %fetch
fetch:
  %i = phi i64 [0, %start], [%following, %next]
  %finished = icmp eq i64 %i, %count
  br i1 %finished, label %stop, label %decode
decode:
  %op.at = getelementptr [4 x i32], ptr %program, i64 %i
  %op = load i32, ptr %op.at
  OPERAND(a, 1)
  OPERAND(b, 2)
  OPERAND(t, 3)
  %a = load ROW, ptr %a.at, align 8
  %b = load ROW, ptr %b.at, align 8
  %both = and ROW %a, %b
  %plain = icmp eq i32 %op, 0
  br i1 %plain, label %flip, label %other
other:
  switch i32 %op, label %turn [i32 1, label %sign  i32 2, label %check  i32 3, label %check
                               i32 4, label %mark]
sign:                                       ; negate where a = 1, b = 0 and t = 1
  %t.signed = load ROW, ptr %t.at, align 8
  %only.a = xor ROW %a, %both
  %negated = and ROW %only.a, %t.signed
  %sign.old = load ROW, ptr %signs, align 8
  %sign.new = xor ROW %sign.old, %negated
  store ROW %sign.new, ptr %signs, align 8
  br label %flip
check:                                      ; t must be 0 before an AND, and a & b before an erasure
  %t.checked = load ROW, ptr %t.at, align 8
  %erasing = icmp eq i32 %op, 3
  %due = select i1 %erasing, ROW %both, ROW zeroinitializer
  %wrong = xor ROW %t.checked, %due
  %any = call i64 @llvm.vector.reduce.or.vWORDSi64(ROW %wrong)
  %valid = icmp eq i64 %any, 0
  br i1 %valid, label %flip, label %stop
flip:                                       ; t ^= a & b
  %t.old = load ROW, ptr %t.at, align 8
  %t.new = xor ROW %t.old, %both
  store ROW %t.new, ptr %t.at, align 8
  br label %next
mark:                                       ; t |= a & b
  %t.unmarked = load ROW, ptr %t.at, align 8
  %t.marked = or ROW %t.unmarked, %both
  store ROW %t.marked, ptr %t.at, align 8
  br label %next
turn:                                       ; add angles[t] to the phase of each lane with a & b
  %angle.at = getelementptr i64, ptr %angles, i64 %t.index
  %angle = load i64, ptr %angle.at
  %angle.first = insertelement <8 x i64> undef, i64 %angle, i32 0
  %angle.all = shufflevector <8 x i64> %angle.first, <8 x i64> undef, <8 x i32> zeroinitializer
  br label %octet
octet:
  %j = phi i64 [0, %turn], [%j.next, %octet]
  %a.octet.at = getelementptr i8, ptr %a.at, i64 %j
  %b.octet.at = getelementptr i8, ptr %b.at, i64 %j
  %a.octet = load i8, ptr %a.octet.at
  %b.octet = load i8, ptr %b.octet.at
  %on = and i8 %a.octet, %b.octet
  %mask = bitcast i8 %on to <8 x i1>
  %added = select <8 x i1> %mask, <8 x i64> %angle.all, <8 x i64> zeroinitializer
  %phase.at = getelementptr <8 x i64>, ptr %phases, i64 %j
  %phase.old = load <8 x i64>, ptr %phase.at, align 8
  %phase.new = add <8 x i64> %phase.old, %added
  store <8 x i64> %phase.new, ptr %phase.at, align 8
  %j.next = add i64 %j, 1
  %more = icmp ult i64 %j.next, OCTETS
  br i1 %more, label %octet, label %next
next:
  %following = add i64 %i, 1
  br label %fetch
stop:
  ret i64 %i
}
declare i64 @llvm.vector.reduce.or.vWORDSi64(ROW)
"""
_OPERAND = """
  %{0}.field = getelementptr i32, ptr %op.at, i64 {1}
  %{0}.short = load i32, ptr %{0}.field
  %{0}.index = sext i32 %{0}.short to i64
  %{0}.offset = mul i64 %{0}.index, %stride
  %{0}.at = getelementptr i8, ptr %tile, i64 %{0}.offset
"""


@cache
def kernel() -> Callable[[int, int, int, int, int, int, int], int] | None:
    """The function `run` of the source above, or None where machine code cannot be made."""
    try:
        import llvmlite.binding as llvm

        llvm.check_jit_execution()
    except (ImportError, OSError):
        return None

    source = _SOURCE.replace("ROW", "<WORDS x i64>").replace("WORDS", str(TILE_WORDS))
    source = source.replace("OCTETS", str(8 * TILE_WORDS))
    for field, name in enumerate("abt", 1):
        source = source.replace(f"OPERAND({name}, {field})", _OPERAND.format(name, field))
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on some systems
        features = ""
    target = llvm.Target.from_triple(llvm.get_process_triple())
    machine = target.create_target_machine(features=features, jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(source), machine)
    engine.finalize_object()
    address, number = ctypes.c_void_p, ctypes.c_int64
    signature = ctypes.CFUNCTYPE(number, address, number, address, number, *[address] * 3)
    run = signature(engine.get_function_address("run"))
    vars(run)["engine"] = engine  # which owns the code
    return run
