"""Check that LLVM can compile the kernels for other systems: `python -m tests.kernels.cross_compile`.

It runs the jobs of `polymatrix compile` on a generic processor with an empty cache, and translates the
intermediate code of each kernel for each target. It takes a few minutes, and does not run the result.
"""

import os
import re
import sys
import tempfile

TARGETS = ["aarch64-unknown-linux-gnu", "arm64-apple-macosx11.0", "x86_64-pc-windows-msvc"]


def translate(text, triple):
    """The size of the machine code, and the routines of a compiler's own library that it calls."""
    import llvmlite.binding as llvm

    machine = llvm.Target.from_triple(triple).create_target_machine(opt=2)
    # numba links in its reference counting as it was compiled for this machine. That becomes a plain call.
    text = text.replace("@llvm.x86.atomic.", "@counting.").replace(" immarg", "")
    module = llvm.parse_assembly(text)
    module.triple, module.data_layout = triple, str(machine.target_data)
    module.verify()
    code = machine.emit_object(module)
    # Arithmetic on 128 bits can call these, which Windows does not have.
    return len(code), set(re.findall(rb"__[a-z]+ti[23]\b", code))


def main():
    import llvmlite.binding as llvm

    from polymatrix.cli.compiling import FAMILIES
    from polymatrix.kernels import compiler

    build, add_module, modules, kernels = compiler._build, llvm.ExecutionEngine.add_module, [], []

    def keep_module(engine, module):
        modules.append(str(module))  # Once it is compiled for this machine, it has instructions of this one.
        add_module(engine, module)

    def keep_kernel(decorator, function, signature):
        modules.clear()
        built = build(decorator, function, signature)
        kernels.append((function.__name__, max(modules, key=len)))  # It includes all that it calls.
        return built

    compiler._build, llvm.ExecutionEngine.add_module = keep_kernel, keep_module
    for job in FAMILIES.values():
        job()
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    print("Kernels:", *sorted({name for name, _ in kernels}))
    missing = set()
    for triple in TARGETS:
        sizes, calls = zip(*(translate(text, triple) for _, text in kernels))
        missing = missing.union(*calls)
        print(f"{triple}: {len(sizes)} kernels, {sum(sizes):,} bytes")
    return f"kernels call {sorted(missing)}" if missing else 0


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": folder}
        sys.exit(main())
