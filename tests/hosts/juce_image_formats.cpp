// Debian's JUCE leaves PNG and JPEG to libraries that Debian lacks for Windows. A host needs neither.

#include <juce_graphics/juce_graphics.h>

#define READS_NOTHING(Format)                                                      \
    juce::Format::Format() {}                                                      \
    juce::Format::~Format() {}                                                     \
    juce::String juce::Format::getFormatName() { return #Format; }                 \
    bool juce::Format::usesFileExtension(const File&) { return false; }            \
    bool juce::Format::canUnderstand(InputStream&) { return false; }               \
    juce::Image juce::Format::decodeImage(InputStream&) { return {}; }             \
    bool juce::Format::writeImageToStream(const Image&, OutputStream&) { return false; }

READS_NOTHING(PNGImageFormat)
READS_NOTHING(JPEGImageFormat)
