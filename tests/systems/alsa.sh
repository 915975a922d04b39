#!/usr/bin/env bash
# Runs a command on an emulated PC whose Debian kernel has ALSA's sequencer: `alsa.sh pytest ...`.
# That machine has no network. It reads this one's files, and writes only to its own memory.
set -euo pipefail
source "$(dirname "$0")/common.sh"
root=$cache/alsa

build() {
    local boot=$root/boot-files
    unpack "$root" amd64 linux-image-amd64 busybox-static alsa-utils
    mkdir -p "$boot"/{bin,host}
    (cd "$root" && cp -r --parents bin/busybox lib/modules/*/kernel/{net/9p,drivers/virtio} \
        lib/modules/*/kernel/{fs/{9p,netfs,fscache},sound/{core,drivers,soundcore.ko}} "$boot")
    cat >"$boot/init" <<'END'
#!/bin/busybox sh
/bin/busybox --install /bin
depmod
modprobe -a virtio_pci 9pnet_virtio 9p snd-seq snd-virmidi
mount -t 9p -o trans=virtio,ro,cache=loose,msize=512000 host /host
mount -t proc none /host/proc
mount -t sysfs none /host/sys
mount -t devtmpfs none /host/dev
mount -t tmpfs none /host/mnt
mkdir /host/mnt/tmp
chroot /host /bin/bash "$job"
echo "status $?" >/host/dev/ttyS1
poweroff -f
END
    chmod +x "$boot/init"
    (cd "$boot" && find . | bin/busybox cpio -o -H newc >"$root/initrd")
    rm -r "$boot" "$root/lib/modules"
}
build_once "$root" build

folder=$(mktemp -d)
trap 'rm -r "$folder"' EXIT
export NUMBA_CPU_NAME=generic PATH=$PATH:$root/usr/bin PYTHONDONTWRITEBYTECODE=1
synth note C4 -o "$folder/note.wav" >/dev/null  # the engine is compiled here, where that is quick
{
    declare -p HOME PATH NUMBA_CPU_NAME PYTHONDONTWRITEBYTECODE ${XDG_CACHE_HOME:+XDG_CACHE_HOME}
    echo "export TMPDIR=/mnt/tmp IS_ALSA_RIG=1; cd ${PWD@Q} && ${*@Q}"
} >"$folder/job"
qemu-system-x86_64 -cpu max -smp 2 -m 2G -nic none -display none -no-reboot \
    -serial stdio -serial file:"$folder/status" -kernel "$root"/boot/vmlinuz-* -initrd "$root/initrd" \
    -append "console=ttyS0 quiet loglevel=0 panic=-1 mitigations=off job=$folder/job" \
    -virtfs local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap </dev/null
grep -q "status 0" "$folder/status"
