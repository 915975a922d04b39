#!/usr/bin/env bash
# Runs Python for Linux on ARM, on an emulated Raspberry Pi 4 processor: `arm.sh -m pytest ...`.
# Emulated, the compiler takes many minutes. So this machine's Python runs it, and has it make ARM
# code, unless COMPILE_ON_ARM is set.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
source "$here/common.sh"
root=$cache/arm
export NUMBA_CPU_NAME=cortex-a72

if [[ " $* " == *" -m synth.jit.compiler "* && -z ${COMPILE_ON_ARM:-} ]]; then
    unset PYTHONHOME
    while [[ $1 != synth.jit.compiler ]]; do shift; done
    PYTHONPATH=$checkout exec python -P "$here/compile_for_arm.py" "$@"
fi

build() {
    unpack "$root" arm64 python3 libstdc++6 libgomp1 libportaudio2
}
if [[ -z ${IS_ARM_READY:-} ]]; then
    build_once "$root" build
    uv pip install -q --python-platform aarch64-manylinux_2_28 --target "$root/packages" \
        --python-version "$(readlink "$root/usr/bin/python3" | tr -d a-z)" \
        -c "$checkout/requirements.lock" --reinstall-package livesynth "$checkout" "${test_packages[@]}"
    export IS_ARM_READY=1 PYTHONPATH=$root/packages SYNTH_CACHE_DIR=$root/cache${COMPILE_ON_ARM:-}
fi
# Python takes this script for itself, so its children are emulated too.
exec qemu-aarch64-static -cpu "$NUMBA_CPU_NAME" -L "$root" -E PYTHONHOME="$root/usr" \
    -0 "$here/arm.sh" "$root/usr/bin/python3" "$@"
