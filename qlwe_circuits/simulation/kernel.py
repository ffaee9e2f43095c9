"""The loop that runs gates on lanes, as machine code for this processor's widest vectors.

It is written for LLVM directly: that is ready in 0.2 s, where numba takes 1.5 s in every process.
"""

import ctypes
from collections.abc import Callable
from functools import cache
from threading import Lock

# One instruction works on this many 64-bit words of each row.
TILE_WORDS = 32
# An instruction is four integers: one of these, the control rows a and b, and t.
FLIP, SIGNED_FLIP, COMPUTE, ERASE, MARK, COUNT, TURN = range(7)

_SOURCE = """
; Runs `count` instructions on each tile, and lowers `fault` to the first invalid AND.
; The rows from `signs` on count the phase: half turns, quarter turns, and so on.
define void @run(ptr %program, i64 %count, ptr %rows, i64 %stride, ptr %counter,
                 ptr %angles, ptr %all.phases, i64 %bytes, ptr %fault) {
start:
  br label %begin
begin:
  %at = phi i64 [0, %start], [%at.next, %end]
  %tile = getelementptr i8, ptr %rows, i64 %at
  %signs = getelementptr i8, ptr %counter, i64 %at
  %phases = getelementptr <8 x i64>, ptr %all.phases, i64 %at
  br label %fetch
fetch:
  %i = phi i64 [0, %begin], [%following, %next]
  %finished = icmp eq i64 %i, %count
  br i1 %finished, label %end, label %decode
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
                               i32 4, label %mark  i32 5, label %carry]
check:                                      ; t must be 0 before an AND, and a & b before an erasure
  %t.checked = load ROW, ptr %t.at, align 8
  %erasing = icmp eq i32 %op, 3
  %due = select i1 %erasing, ROW %both, ROW zeroinitializer
  %wrong = xor ROW %t.checked, %due
  %any = call i64 @llvm.vector.reduce.or.vWORDSi64(ROW %wrong)
  %valid = icmp eq i64 %any, 0
  br i1 %valid, label %flip, label %invalid
invalid:
  %known = load i64, ptr %fault
  %earlier = icmp slt i64 %i, %known
  %first = select i1 %earlier, i64 %i, i64 %known
  store i64 %first, ptr %fault
  br label %sign
sign:                                       ; negate where a = 1, b = 0 and t = 1
  %t.signed = load ROW, ptr %t.at, align 8
  %only.a = xor ROW %a, %both
  %negated = and ROW %only.a, %t.signed
  %sign.old = load ROW, ptr %signs, align 8
  %sign.new = xor ROW %sign.old, %negated
  store ROW %sign.new, ptr %signs, align 8
  br label %flip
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
carry:                                      ; add a & b to the counter's row t, and carry upwards
  %digit.at = phi ptr [%t.at, %other], [%digit.above, %carry]
  %carried = phi ROW [%both, %other], [%carried.next, %carry]
  %digit = load ROW, ptr %digit.at, align 8
  %digit.new = xor ROW %digit, %carried
  store ROW %digit.new, ptr %digit.at, align 8
  %carried.next = and ROW %digit, %carried
  %back = sub i64 0, %stride
  %digit.above = getelementptr i8, ptr %digit.at, i64 %back
  %top = icmp eq ptr %digit.at, %signs
  br i1 %top, label %next, label %carry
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
end:
  %at.next = add i64 %at, OCTETS
  %tiles.left = icmp ult i64 %at.next, %bytes
  br i1 %tiles.left, label %begin, label %stop
stop:
  ret void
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
_compiling = Lock()


def kernel(words: int) -> Callable[..., None] | None:
    """The function `run` for tiles of so many words, or None where no machine code can be made."""
    with _compiling:
        return _compiled(words)


@cache
def _compiled(words: int) -> Callable[..., None] | None:
    try:
        import llvmlite.binding as llvm

        llvm.check_jit_execution()
    except (ImportError, OSError):
        return None
    source = _SOURCE.replace("ROW", "<WORDS x i64>").replace("WORDS", str(words))
    source = source.replace("OCTETS", str(8 * words))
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
    arguments = address, number, address, number, address, address, address, number, address
    run = ctypes.CFUNCTYPE(None, *arguments)(engine.get_function_address("run"))
    vars(run)["engine"] = engine  # which owns the code
    return run
