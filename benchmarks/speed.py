"""The reference voice and a heavy voice, beside the peers. Block 128 at 48 kHz, one core."""

from benchmarks import voices
from benchmarks.peers import csound, pyo, supercollider
from benchmarks.work import Rows

BLOCK, SECONDS = 128, 5.0


def rows() -> Rows:
    count = 256
    ours = voices.ns_per_frame(voices.holding(voices.reference(), count), BLOCK, SECONDS) / count
    peers = {
        "scsynth": supercollider.ns_per_frame("reference", count, BLOCK, SECONDS) / count,
        "Csound": csound.ns_per_frame(count, BLOCK, SECONDS) / count,
        "pyo": pyo.ns_per_frame(count, BLOCK, SECONDS) / count,
    }
    yield f"Reference voice, {count} notes", f"{ours:.2f} ns a voice-sample", ""
    for name, cost in peers.items():
        target = "at least 3x" if cost == min(peers.values()) else ""
        yield f"... in {name}", f"{cost:.2f} ns: {cost / ours:.1f}x", target

    count = 64
    ours = voices.ns_per_frame(voices.holding(voices.heavy(), count), BLOCK, SECONDS) / count
    cost = supercollider.ns_per_frame("heavy", count, BLOCK, SECONDS) / count
    yield f"Heavy voice, {count} notes", f"{ours:.1f} ns a voice-sample", ""
    yield "... in scsynth", f"{cost:.1f} ns: {cost / ours:.1f}x", "at least 2x"
