-- What the scripts for headless Ardour share. The session lies in the folder SESSION.

RATE = 48000
BLOCK = 256

-- After an export, Ardour 7.3's butler thread moves the play head back while a block is played. That
-- block then spans the whole song, and LV2 plugins write up to its change of tempo, past their buffers.
ARDOUR.config ():set_auto_return_target_list (0)

AudioEngine:set_backend ("None (Dummy)", "", "")
AudioEngine:set_buffer_size (BLOCK)

-- Returns once `condition` holds. The test that started Ardour has the time limit.
function wait_until (condition)
	while not condition () do ARDOUR.LuaAPI.usleep (2000) end
end

function let_the_engine_run (frames)
	local start = AudioEngine:processed_samples ()
	wait_until (function () return AudioEngine:processed_samples () - start >= frames end)
end

-- Lets the engine run until `condition` holds, or for half a minute of its own time.
function run_until (condition)
	local start = AudioEngine:processed_samples ()
	wait_until (function () return condition () or AudioEngine:processed_samples () - start > 30 * RATE end)
end

-- Ardour's threads connect new ports and work out their latencies during the next blocks. Changing
-- a route or stopping the engine meanwhile can crash or hang Ardour 7.3.
function let_new_ports_settle ()
	let_the_engine_run (16 * BLOCK)
end

function make_session ()
	assert (create_session (SESSION, "song", RATE), "Ardour cannot make a session")
end

function open_session ()
	assert (load_session (SESSION, "song"), "Ardour cannot open the session")
end

function save_session ()
	assert (Session:save_state ("", false, false, false, false, false) == 0, "Ardour cannot save")
end

-- Ardour may drop a request that comes while it is busy with another, so this asks until it is there.
function locate (frame)
	repeat
		Session:request_locate (frame, false, ARDOUR.LocateTransportDisposition.MustStop, ARDOUR.TransportRequestSource.TRS_UI)
		let_the_engine_run (32 * BLOCK)
	until Session:transport_sample () == frame
end

-- Changes the metre at a frame, and the tempo in quarter notes a minute.
function set_metre_and_tempo (frame, beats, note, tempo)
	local map = Temporal.TempoMap.write_copy ()
	map:set_meter (Temporal.Meter (beats, note), Temporal.timepos_t (frame))
	map:set_tempo (Temporal.Tempo (tempo, tempo, 4), Temporal.timepos_t (frame))
	Temporal.TempoMap.update (map)
end

-- `plugin` is an LV2 plugin's URI, or a VST3 plugin's name. It is not yet active.
function add_plugin (route, plugin, format)
	local processor = ARDOUR.LuaAPI.new_plugin (Session, plugin, ARDOUR.PluginType[format], "")
	assert (not processor:isnil (), "Ardour cannot load " .. plugin)
	assert (route:add_processor_by_index (processor, 0, nil, false) == 0, "no room for " .. plugin)
	return processor:to_insert ()
end

-- Makes a mono track called "track", and returns the active plugin on it.
function add_track_with (plugin, format)
	local last, mode = ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal
	local track = Session:new_audio_track (1, 1, nil, 1, "track", last, mode, true):front ()
	let_new_ports_settle ()
	local insert = add_plugin (track, plugin, format)
	insert:activate ()
	let_the_engine_run (4 * BLOCK)
	return insert
end

-- The number by which Ardour knows the input control called `name`, or nil.
function find_control (insert, name)
	local plugin, number = insert:plugin (0), 0
	for port = 0, plugin:parameter_count () - 1 do
		if plugin:parameter_is_control (port) then
			if plugin:parameter_is_input (port) and plugin:parameter_label (port) == name then return number end
			number = number + 1
		end
	end
end

local function control (insert, name)
	return assert (find_control (insert, name), insert:name () .. " has no control called " .. name)
end

function set_control (insert, name, value)
	assert (ARDOUR.LuaAPI.set_processor_param (insert, control (insert, name), value), "Ardour refuses the value of " .. name)
end

function get_control (insert, name)
	return (ARDOUR.LuaAPI.get_processor_param (insert, control (insert, name)))
end

-- Draws straight lines through `points`, each a frame and a value, and plays them.
function draw_automation (insert, name, points)
	local number = control (insert, name)
	local list = ARDOUR.LuaAPI.plugin_automation (insert, number)
	for _, point in ipairs (points) do
		list:editor_add (Temporal.timepos_t (point[1]), point[2], false)
	end
	local port = insert:plugin (0):nth_parameter (number, false)
	local parameter = Evoral.Parameter (ARDOUR.AutomationType.PluginAutomation, 0, port)
	insert:to_automatable ():automation_control (parameter, false):set_automation_state (ARDOUR.AutoState.Play)
end

function load_preset (insert, label)
	local plugin = insert:plugin (0)
	local preset = assert (plugin:preset_by_label (label), insert:name () .. " has no preset called " .. label)
	assert (plugin:load_preset (preset), "Ardour cannot load the preset " .. label)
end

-- Adds a line to the file SAID, for the test to read. Ardour's threads may break up a printed one.
function say (text)
	local file = assert (io.open (SAID, "a"))
	assert (file:write (text .. "\n"))
	file:close ()
end

-- Says the plugin's latency once it is `expected`, or has had ample time to become that.
function say_latency (insert, expected)
	run_until (function () return insert:signal_latency () == expected end)
	say (insert:signal_latency ())
end
