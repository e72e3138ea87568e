// Renders, changes, saves and restores a VST3 effect in JUCE's host, and opens its editor.

#include <juce_audio_processors/juce_audio_processors.h>

#include <cstdio>
#include <cstdlib>
#include <vector>

using Plugin = std::unique_ptr<juce::AudioPluginInstance>;

constexpr double rate = 48000;
constexpr int block = 512, blocks = 48;

static void require(bool holds, const char* claim) {
    if (holds) return;
    std::fprintf(stderr, "it is not true that %s\n", claim);
    std::_Exit(1);
}

static void pump(int milliseconds) {
    juce::MessageManager::getInstance()->runDispatchLoopUntil(milliseconds);
}

static Plugin load(const juce::String& path) {
    juce::VST3PluginFormat format;
    juce::OwnedArray<juce::PluginDescription> found;
    format.findAllTypesForFile(found, path);
    require(found.size() == 1, "the scan finds one plugin");
    juce::String error;
    Plugin plugin = format.createInstanceFromDescription(*found[0], rate, block, error);
    require(plugin != nullptr, "the plugin loads");
    return plugin;
}

// The first channel of its answer to noise.
static std::vector<float> render(juce::AudioPluginInstance& plugin) {
    plugin.setNonRealtime(true);
    plugin.prepareToPlay(rate, block);
    juce::AudioBuffer<float> audio(2, block);
    juce::MidiBuffer midi;
    juce::Random random(1);
    std::vector<float> sound;
    for (int count = 0; count < blocks; count++) {
        for (int at = 0; at < 2 * block; at++) audio.setSample(at % 2, at / 2, random.nextFloat() - 0.5f);
        plugin.processBlock(audio, midi);
        sound.insert(sound.end(), audio.getReadPointer(0), audio.getReadPointer(0) + block);
    }
    plugin.releaseResources();
    return sound;
}

static juce::Rectangle<int> show_editor(juce::AudioPluginInstance& plugin) {
    std::unique_ptr<juce::AudioProcessorEditor> editor(plugin.createEditorIfNeeded());
    require(editor != nullptr, "there is an editor");
    editor->addToDesktop(0);
    editor->setVisible(true);
    pump(1000);
    require(editor->getWidth() > 100 && editor->getHeight() > 50, "the editor has a size");
    return editor->getLocalBounds();
}

int main(int count, char** arguments) {
    require(count == 2, "one module is named");
    juce::ScopedJuceInitialiser_GUI juce;
    const std::vector<float> untouched = render(*load(arguments[1]));
    require(untouched != std::vector<float>(untouched.size()), "there is sound");

    Plugin plugin = load(arguments[1]);
    juce::AudioProcessorParameter& knob = *plugin->getParameters()[0];
    const float value = knob.getValue() > 0.5f ? 0.25f : 0.75f;
    knob.setValueNotifyingHost(value);
    pump(100);
    const std::vector<float> changed = render(*plugin);
    require(changed != untouched, "the first parameter changes the sound");

    juce::MemoryBlock state;
    plugin->getStateInformation(state);
    Plugin other = load(arguments[1]);
    other->setStateInformation(state.getData(), int(state.getSize()));
    require(std::abs(other->getParameters()[0]->getValue() - value) < 1e-6f, "the value is restored");
    require(render(*other) == changed, "the sound is restored");

    const juce::Rectangle<int> size = show_editor(*plugin);
    require(show_editor(*plugin) == size, "the editor opens again");
    std::printf("ok %s: %s = %s, editor %d x %d\n", plugin->getName().toRawUTF8(),
                knob.getName(64).toRawUTF8(), knob.getCurrentValueAsText().toRawUTF8(),
                size.getWidth(), size.getHeight());
}
