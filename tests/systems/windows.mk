# Builds real LV2 plugins, lilv and JUCE's VST3 host for Windows, from Debian's packages.
# tests/systems/windows runs this in a folder that has the plugins' sources in src/.

TESTS := $(dir $(lastword $(MAKEFILE_LIST)))..
export CC := x86_64-w64-mingw32-gcc-posix
export CXX := x86_64-w64-mingw32-g++-posix
export AR := x86_64-w64-mingw32-ar
LIBRARY := -O2 -w -shared -static -s -Isrc/lv2

# The examples that need no other library.
EXAMPLES := amp fifths metro midigate params
DPF := MVerb
MDA := $(filter-out manifest %-presets,$(basename $(notdir $(wildcard src/mda-lv2/mda.lv2/*.ttl))))

plugins: bin/lilv-0.dll lv2/mda.lv2/manifest.ttl $(EXAMPLES:%=lv2/eg-%.lv2/manifest.ttl) \
    $(DPF:%=lv2/%.lv2/manifest.ttl)

.DELETE_ON_ERROR:
.SECONDARY:

# JUCE carries lilv with all that it needs, and with a configuration for Windows.
JUCE := /usr/share/juce/modules
SDK := $(JUCE)/juce_audio_processors/format_types/LV2_SDK
LILV := $(wildcard $(SDK)/lilv/src/*.c $(SDK)/lilv/src/zix/*.c $(SDK)/sratom/src/*.c) \
    $(filter-out %/serdi.c,$(wildcard $(SDK)/serd/src/*.c)) \
    $(SDK)/sord/src/sord.c $(SDK)/sord/src/syntax.c

bin/lilv-0.dll:
	mkdir -p $(@D)
	$(CC) $(LIBRARY) -O1 -DJUCE_WINDOWS -include $(SDK)/juce_lv2_config.h -Wl,--export-all-symbols \
	    -I$(SDK) $(patsubst %,-I$(SDK)/%,lilv lilv/src serd sord sord/src sratom) $(LILV) -o $@

lv2/mda.lv2/%.dll:
	mkdir -p $(@D)
	$(CXX) $(LIBRARY) -Isrc/mda-lv2/lvz -DPLUGIN_CLASS=mda$* -DPLUGIN_URI_SUFFIX='"$*"' \
	    -DURI_PREFIX='"http://drobilla.net/plugins/mda/"' -DPLUGIN_HEADER='"../src/mda$*.h"' \
	    src/mda-lv2/lvz/wrapper.cpp src/mda-lv2/src/mda$*.cpp -o $@

lv2/mda.lv2/manifest.ttl: $(MDA:%=lv2/mda.lv2/%.dll)
	cp src/mda-lv2/mda.lv2/*.ttl $(@D)
	sed s/@LIB_EXT@/.dll/ src/mda-lv2/mda.lv2/manifest.ttl.in >$@

lv2/eg-%.lv2/manifest.ttl:
	mkdir -p $(@D)
	$(CC) $(LIBRARY) src/lv2/plugins/eg-$*.lv2/$*.c -o $(@D)/$*.dll
	cp src/lv2/plugins/eg-$*.lv2/$*.ttl $(@D)
	sed s/@LIB_EXT@/.dll/ src/lv2/plugins/eg-$*.lv2/manifest.ttl.in >$@

# These have an editor. A DPF plugin writes its own Turtle, so it runs under Wine for that.
DPF_MAKE = $(MAKE) --silent WINDOWS=true CROSS_COMPILING=true NOOPT=true PKG_CONFIG=false \
    FILE_BROWSER_DISABLED=true

src/dpf-plugins/dpf/build/libdgl-opengl.a:
	$(DPF_MAKE) -C src/dpf-plugins/dpf/dgl opengl

bin/lv2_ttl_generator.exe:
	mkdir -p $(@D)
	$(CC) -w -static src/dpf-plugins/dpf/utils/lv2-ttl-generator/lv2_ttl_generator.c -o $@

lv2/%.lv2/manifest.ttl: src/dpf-plugins/dpf/build/libdgl-opengl.a bin/lv2_ttl_generator.exe
	$(DPF_MAKE) -C src/dpf-plugins/plugins/$* lv2_sep
	mkdir -p $(@D)
	cp src/dpf-plugins/bin/$*.lv2/*.dll $(@D)
	cd $(@D) && $(WINE) ../../bin/lv2_ttl_generator.exe ./$*_dsp.dll

JUCE_MODULES := core events data_structures graphics gui_basics gui_extra audio_basics audio_processors
JUCE_FLAGS := -std=c++17 -w -Wa,-mbig-obj -I$(JUCE) -I$(JUCE)/juce_audio_processors/format_types/VST3_SDK \
    -DNDEBUG -DJUCE_GLOBAL_MODULE_SETTINGS_INCLUDED -DJUCE_STANDALONE_APPLICATION -DJUCE_PLUGINHOST_VST3 \
    -DJUCE_MODAL_LOOPS_PERMITTED -DJUCE_WEB_BROWSER=0 -DJUCE_USE_CURL=0
JUCE_LIBRARIES := z comctl32 comdlg32 dwmapi dxgi gdi32 imm32 ole32 oleaut32 rpcrt4 shlwapi uuid version \
    wininet winmm ws2_32

juce/%.o:
	mkdir -p $(@D)
	sed '/PNGLoader\|JPEGLoader/d' $(JUCE)/juce_$*/juce_$*.cpp | \
	    $(CXX) $(JUCE_FLAGS) -I$(JUCE)/juce_$* -c -xc++ - -o $@

bin/in_juce.exe: $(TESTS)/hosts/in_juce.cpp $(TESTS)/hosts/juce_image_formats.cpp \
    $(JUCE_MODULES:%=juce/%.o)
	$(CXX) $(JUCE_FLAGS) -static -s $^ $(JUCE_LIBRARIES:%=-l%) -o $@
