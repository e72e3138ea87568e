-- A song in which each of PLUGINS plays on three tracks: as LV2, as VST3, and as LV2 without its
-- automation and its sidechain. They play sound.wav or notes.mid, and key.wav is the sidechain. Each
-- track has channels of its own on the master. SONG gives the times, in frames.

local AUDIO, MIDI = ARDOUR.DataType ("audio"), ARDOUR.DataType ("midi")
local LAST = ARDOUR.PresentationInfo.max_order

-- Lua has no call that imports a file or marks a loop, so both are written into the session's file.
local function add_files_and_loop ()
	local path = SESSION .. "/song.ardour"
	local file = assert (io.open (path))
	local text = file:read ("a")
	file:close ()
	local function fill (element, content)
		local count
		text, count = text:gsub ("<" .. element .. "/>", "<" .. element .. "></" .. element .. ">")
		text, count = text:gsub ("</" .. element .. ">", function (tag) return content .. tag end, 1)
		assert (count == 1, "the session has no " .. element)
	end
	local function time (frames)
		return string.format ("a%d", frames * (tonumber (text:match ('superclocks%-per%-second="(%d+)"')) // RATE))
	end
	for id, name in ipairs { "sound.wav", "key.wav", "notes.mid" } do
		local kind = name:match ("wav") and "audio" or "midi"
		local origin = os.getenv ("HOME") .. "/" .. name
		fill ("Sources", string.format ('<Source name="%s" type="%s" flags="" id="9000%d" origin="%s"/>', origin, kind, id, origin))
		local start, length = "a0", time (SONG.length) .. "@a0"
		if kind == "midi" then start, length = "b0", string.format ("b%d@b0", SONG.quarters * 1920) end
		fill ("Regions", string.format ('<Region name="%s" id="9100%d" type="%s" source-0="9000%d" master-source-0="9000%d" channels="1" whole-file="1" start="%s" length="%s"/>',
			name, id, kind, id, id, start, length))
	end
	fill ("Locations", string.format ('<Location id="92000" name="Loop" flags="IsAutoLoop" start="%s" end="%s"/>', time (SONG.loop_start), time (SONG.loop_end)))
	file = assert (io.open (path, "w"))
	file:write (text)
	file:close ()
end

-- Runs `build` with the engine stopped. Ardour 7.3 crashes at times if a route gains a port while
-- another thread works out the latencies, as it does after a running engine has seen new ports or
-- a plugin has been activated. `build` must not be quick: Ardour also crashes if the engine starts
-- while its butler thread still works on the stop.
local function without_the_engine (build)
	let_new_ports_settle ()
	assert (AudioEngine:stop (false) == 0, "the engine does not stop")
	build ()
	assert (AudioEngine:start (false) == 0, "the engine does not start")
end

local function audio_track (name, inputs, outputs)
	return Session:new_audio_track (inputs, outputs, nil, 1, name, LAST, ARDOUR.TrackMode.Normal, true):front ()
end

local function unwire (route)
	route:input ():disconnect_all (nil)
	route:output ():disconnect_all (nil)
	if not route:panner_shell ():isnil () then route:panner_shell ():set_bypassed (true) end
end

local function midi_track (name)
	local notes = ARDOUR.ChanCount (MIDI, 1)
	return Session:new_midi_track (notes, notes, false, ARDOUR.PluginInfo (), nil, nil, 1, name, LAST, ARDOUR.TrackMode.Normal, true):front ()
end

local function add_file (track, file)
	for _, region in ARDOUR.RegionFactory.regions ():iter () do
		if region:name () == file then
			track:playlist ():add_region (ARDOUR.RegionFactory.clone_region (region, false, false), Temporal.timepos_t (0), 1, false)
		end
	end
	assert (track:playlist ():n_regions () == 1, "Ardour cannot read " .. file)
end

-- The plugin's channels, as Ardour's LV2 hosting sees them.
local function read_layout (uri)
	local plugin = ARDOUR.LuaAPI.new_plugin (Session, uri, ARDOUR.PluginType.LV2, ""):to_insert ()
	local layout = { inputs = 0, outputs = plugin:natural_output_streams ():n_audio () }
	for port = 0, plugin:natural_input_streams ():n_audio () - 1 do
		if not plugin:plugin (0):describe_io_port (AUDIO, true, port).is_sidechain then layout.inputs = layout.inputs + 1 end
	end
	layout.is_instrument = layout.inputs == 0 and plugin:natural_input_streams ():n_midi () > 0
	return layout
end

-- A track with one copy of a plugin.
local function make_copy (name, plugin, format, layout, keyed)
	local track = layout.is_instrument and midi_track (name) or audio_track (name, math.max (layout.inputs, 1), layout.outputs)
	add_file (track, layout.is_instrument and "notes.mid" or "sound.wav")
	track:set_strict_io (false)
	local insert = add_plugin (track, plugin, format)
	assert (insert:get_count () == 1 and track:n_outputs ():n_audio () >= layout.outputs, plugin .. " does not fit its track")
	if keyed then
		assert (insert:has_sidechain () or track:add_sidechain (insert), plugin .. " takes no sidechain")
		if insert:sidechain_input ():n_ports ():n_audio () == 0 then insert:sidechain_input ():add_port ("", nil, AUDIO) end
		local map = insert:input_map (0)
		map:set (AUDIO, layout.inputs, layout.inputs)
		insert:set_input_map (0, map)
	end
	return { track = track, insert = insert, keyed = keyed, outputs = layout.outputs }
end

local function make_copies (number, plugin)
	local layout, name = read_layout (plugin.uri), "plugin " .. number
	say (layout.outputs)
	return {
		make_copy (name .. " LV2", plugin.uri, "LV2", layout, plugin.keyed),
		make_copy (name .. " VST3", plugin.name, "VST3", layout, plugin.keyed),
		make_copy (name .. " bare", plugin.uri, "LV2", layout, false),
	}
end

-- Connects a copy's sidechain, activates it, and adds the names of its output ports to `outputs`.
local function connect (copy, key, outputs)
	unwire (copy.track)
	if copy.keyed then copy.insert:sidechain_input ():audio (0):connect (key:output ():audio (0):name ()) end
	for port = 0, copy.outputs - 1 do table.insert (outputs, copy.track:output ():audio (port):name ()) end
	copy.insert:activate ()
end

-- The value of each continuous input control, by name.
local function knobs (insert)
	local plugin, values = insert:plugin (0), {}
	for port = 0, plugin:parameter_count () - 1 do
		if plugin:parameter_is_control (port) and plugin:parameter_is_input (port) then
			local _, found = plugin:get_parameter_descriptor (port, ARDOUR.ParameterDescriptor ())
			local name = plugin:parameter_label (port)
			if not (found[2].enumeration or found[2].toggled) then values[name] = get_control (insert, name) end
		end
	end
	return values
end

-- Loads the preset into all copies, and checks that Ardour comes to show it for the VST3.
local function choose_preset (label, inserts)
	local before, changed = knobs (inserts[1]), {}
	for _, insert in ipairs (inserts) do load_preset (insert, label) end
	for name, value in pairs (knobs (inserts[1])) do
		if value ~= before[name] then changed[name] = value end
	end
	assert (next (changed), label .. " changes nothing")
	local function stale ()
		for name, value in pairs (changed) do
			if math.abs (get_control (inserts[2], name) - value) > 1e-4 * (1 + math.abs (value)) then return name end
		end
	end
	run_until (function () return not stale () end)
	assert (not stale (), string.format ("%s: Ardour does not show the %s of %s", inserts[2]:name (), stale (), label))
end

local function edit (plugin, inserts)
	if plugin.preset then choose_preset (plugin.preset, inserts) end
	for copy, insert in ipairs (inserts) do
		for name, value in pairs (plugin.set or {}) do set_control (insert, name, value) end
		if copy < 3 and plugin.draw then
			local name, low, high = table.unpack (plugin.draw)
			draw_automation (insert, name, { { 0, low }, { SONG.peak, high }, { SONG.length, low } })
		end
	end
end

-- Makes and saves the song, and says how many outputs each plugin has.
function create ()
	ARDOUR.config ():set_output_auto_connect (ARDOUR.AutoConnectOption.ManualConnect)
	ARDOUR.config ():set_input_auto_connect (ARDOUR.AutoConnectOption.ManualConnect)
	ARDOUR.config ():set_auto_connect_standard_busses (false)
	make_session ()
	save_session ()
	close_session ()
	add_files_and_loop ()
	open_session ()
	set_metre_and_tempo (SONG.change, 6, 8, 150)

	local key = audio_track ("key", 1, 1)
	add_file (key, "key.wav")
	unwire (key)
	local master, copies, channels, outputs = Session:master_out (), {}, 0, {}
	local recorder = Session:new_audio_route (RECORDER.channels, 1, nil, 1, "recorder", ARDOUR.PresentationInfo.Flag.AudioBus, LAST):front ()
	without_the_engine (function ()
		add_plugin (recorder, RECORDER.uri, "LV2")
		for number, plugin in ipairs (PLUGINS) do
			copies[number] = make_copies (number, plugin)
			channels = channels + 3 * copies[number][1].outputs
		end
		while master:n_inputs ():n_audio () < channels do master:input ():add_port ("", nil, AUDIO) end
	end)
	for number, plugin in ipairs (PLUGINS) do
		local inserts = {}
		for at, copy in ipairs (copies[number]) do
			connect (copy, key, outputs)
			inserts[at] = copy.insert
		end
		edit (plugin, inserts)
	end
	for _, route in ipairs { master, recorder } do
		unwire (route)
		for channel, port in ipairs (outputs) do route:input ():audio (channel - 1):connect (port) end
	end
	let_the_engine_run (4 * BLOCK)
	save_session ()
end

-- Ardour reads the notes in the background. What starts before that has ended lacks them.
local function get_ready_at (frame)
	locate (frame + BLOCK)
	locate (frame)
	let_the_engine_run (RATE // 2)
end

-- Ardour crashes if a session is closed while its butler thread still works on a stop. The moves
-- of the play head come after that work.
local function finish_stopping ()
	get_ready_at (BLOCK)
	let_the_engine_run (RATE)
end

function export ()
	get_ready_at (0)
	local job = Session:simple_export ()
	job:set_name ("export")
	job:set_folder (os.getenv ("HOME"))
	job:set_range (0, SONG.length)
	assert (job:set_preset (EXPORT_PRESET) and job:run_export (), "the export fails")
	wait_until (function () return not AudioEngine:freewheeling () end)
	finish_stopping ()
end

-- An export ignores the loop, so it is played live. Ardour 7.3 crashes at times when a track records
-- round a loop, so a plugin records.
function record_the_loop ()
	local recorder = Session:route_by_name ("recorder"):nth_plugin (0)
	get_ready_at (SONG.loop_start)
	recorder:activate ()
	Session:request_play_loop (true, true)
	wait_until (function () return Session:transport_rolling () and Session:get_play_loop () end)
	let_the_engine_run (SONG.looped)
	assert (Session:transport_rolling () and Session:transport_sample () <= SONG.loop_end, "the song does not loop")
	recorder:deactivate ()
	Session:request_stop (false, false, ARDOUR.TransportRequestSource.TRS_UI)
	wait_until (function () return Session:transport_stopped () end)
	finish_stopping ()
end
