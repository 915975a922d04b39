#!/usr/bin/env bash
# Runs a command with PipeWire at hand for the tests: `pipewire.sh pytest ...`.
# It is unpacked and not installed, which would remove PulseAudio and change ALSA's default.
set -euo pipefail
source "$(dirname "$0")/common.sh"
export PIPEWIRE_ROOT=$cache/pipewire

build() {
    unpack "$PIPEWIRE_ROOT" "$(dpkg --print-architecture)" pipewire-bin pipewire-alsa \
        pipewire-jack libpipewire-0.3-0 libpipewire-0.3-modules libspa-0.2-modules wireplumber
}
build_once "$PIPEWIRE_ROOT" build
exec "$@"
