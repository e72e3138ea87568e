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
    # pedalboard may make a new instance for each render, which ends the old one's parameters.
    index, name, value = knob.index, knob.name, 0.25 if knob.raw_value > 0.5 else 0.75
    knob.raw_value = value
    changed = render(plugin)
    assert not np.allclose(changed, untouched, atol=1e-4), f"{name} changes nothing"

    other = pedalboard.load_plugin(path)
    other.raw_state = plugin.raw_state
    restored = other._parameters[index]
    assert abs(restored.raw_value - value) < 1e-6, f"{name} is not restored"
    text = restored.string_value
    assert np.allclose(render(other), changed, atol=1e-4), "the restored sound differs"
    print(f"ok {plugin.name}: {name} = {text}")


for bundle in sys.argv[1:]:
    judge(bundle)
