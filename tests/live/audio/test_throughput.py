import numpy as np
import pytest

from synth.live.audio.throughput import Reading, Throughput


def verdicts(played_s_at, latency_s=0.01, times_s=None, underruns_at=lambda time_s: 0):
    throughput = Throughput(latency_s, Reading(0, 0, 0))
    for time_s in np.arange(0.05, 10, 0.05) if times_s is None else times_s:
        throughput.update(Reading(time_s, played_s_at(time_s), underruns_at(time_s)), False)
        yield throughput.is_slow


@pytest.mark.parametrize("share", [0.01, 0.5, 0.88, 0.95])
def test_a_slow_device_is_noticed_within_two_seconds(share):
    assert list(verdicts(lambda time_s: share * time_s)).index(True) < 40


@pytest.mark.parametrize("burst_s", [0.003, 0.021, 0.043, 0.171])
def test_a_device_that_takes_bursts_is_not_slow(burst_s):
    assert not any(verdicts(lambda time_s: 0.9999 * time_s // burst_s * burst_s, burst_s))


def test_one_gap_and_a_suspended_process_are_not_slowness():
    assert not any(verdicts(lambda time_s: time_s - np.clip(time_s - 2, 0, 0.3)))
    awake_s = np.arange(0.05, 10, 0.05)
    times_s = awake_s + 5 * (awake_s // 0.4)
    assert not any(verdicts(dict(zip(times_s, awake_s, strict=True)).get, times_s=times_s))


def test_a_stall_is_slowness_only_after_underruns():
    assert not any(verdicts(lambda time_s: min(time_s, 2.1)))
    assert any(verdicts(lambda time_s: min(time_s, 0.04), underruns_at=lambda time_s: 7))
