"""The reference voice at every size of chord and of block, beside scsynth: not oversampled."""

from benchmarks import voices, work
from benchmarks.peers import supercollider

BLOCKS = (32, 128, 1024)


def rows() -> work.Rows:
    sound = voices.reference({"voice.oversampling": "off"})
    for count in (1, 8, 64, 512, 4096):
        seconds, results = min(8.0, 1000 / count), []
        for block in BLOCKS:
            ours = voices.ns_per_frame(voices.holding(sound, count), block, seconds)
            theirs = supercollider.ns_per_frame(
                "reference", count, block, 1000 / max(count, 4) ** 0.8
            )
            results.append(f"{ours / count:.2f} ns ({theirs / ours:.1f}x)")
        measure = f"Voices: {count:,}; blocks of {str(BLOCKS)[1:-1]}"
        yield measure, "; ".join(results), "at least 1x" if count >= 8 else "0.5x"
    idle = voices.ns_per_frame(voices.holding(voices.reference(), 0), 128, 100)
    yield "Silence, block 128", f"{idle * work.RATE / 1e9:.4%} of a core", "nearly free"
