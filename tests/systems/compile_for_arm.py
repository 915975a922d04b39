"""Runs a module, the compiler, as if this machine's processor were an ARM."""

import platform
import runpy
import sys

import llvmlite.binding as llvm

if __name__ == "__main__":
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    llvm.get_process_triple = lambda: "aarch64-unknown-linux-gnu"
    platform.machine = lambda: "aarch64"
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__")
