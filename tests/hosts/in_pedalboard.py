"""Renders, changes, saves and restores each VST3 bundle on the command line in JUCE's host."""

import sys

import numpy as np
import pedalboard

RATE = 48_000


def render(plugin: pedalboard.VST3Plugin) -> np.ndarray:
    if plugin.is_instrument:
        return plugin([(bytes([0x90, 60, 100]), 0.01)], duration=0.25, sample_rate=RATE)
    noise = np.random.default_rng(1).uniform(-0.25, 0.25, (2, RATE // 4))
    return plugin(noise.astype(np.float32), RATE)


def judge(path: str) -> None:
    plugin = pedalboard.load_plugin(path)
    untouched = render(plugin)
    assert np.isfinite(untouched).all() and np.abs(untouched).max() > 1e-3, "no sound"

    knobs = (p for p in plugin._parameters if p.is_automatable and p.num_steps > 128)
    knob = next(knobs)
    knob.raw_value = 0.25 if knob.raw_value > 0.5 else 0.75
    changed = render(plugin)
    assert not np.allclose(changed, untouched, atol=1e-4), f"{knob.name} changes nothing"

    other = pedalboard.load_plugin(path)
    other.raw_state = plugin.raw_state
    restored = other._parameters[knob.index]
    assert abs(restored.raw_value - knob.raw_value) < 1e-6, f"{knob.name} is not restored"
    assert np.allclose(render(other), changed, atol=1e-4), "the restored sound differs"
    print(f"ok {plugin.name}: {knob.name} = {restored.string_value}")


for bundle in sys.argv[1:]:
    judge(bundle)
