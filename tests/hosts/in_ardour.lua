-- Usage: ardour7-lua in_ardour.lua create|reopen NAME...
--
-- "create" puts each named VST3 plugin on a track of a new session, and moves the first parameter
-- of the last one to three quarters. "reopen" loads that session. Both let the engine run.

local function let_the_engine_run ()
	local start = AudioEngine:processed_samples ()
	for _ = 1, 6000 do
		if AudioEngine:processed_samples () - start > 48000 then return end
		ARDOUR.LuaAPI.usleep (10000)
	end
	error ("the engine does not run")
end

AudioEngine:set_backend ("None (Dummy)", "", "")
local session
if arg[1] == "create" then
	session = create_session ("./song", "song", 48000)
	local insert
	for at = 2, #arg do
		local tracks = session:new_audio_track (2, 2, nil, 1, "track" .. at, -1, ARDOUR.TrackMode.Normal, true)
		insert = ARDOUR.LuaAPI.new_plugin (session, arg[at], ARDOUR.PluginType.VST3, "")
		assert (not insert:isnil (), "Ardour cannot load " .. arg[at])
		assert (tracks:front ():add_processor_by_index (insert, 0, nil, true) == 0, "no room for " .. arg[at])
	end
	local _, range = insert:to_insert ():plugin (0):get_parameter_descriptor (0, ARDOUR.ParameterDescriptor ())
	assert (ARDOUR.LuaAPI.set_processor_param (insert, 0, range[2].upper * 0.75))
else
	session = load_session ("./song", "song")
end

let_the_engine_run ()
for at = 2, #arg do
	local insert = session:route_by_name ("track" .. at):nth_plugin (0):to_insert ()
	assert (not insert:isnil () and insert:active (), arg[at] .. " is not active")
	print ("ok " .. insert:plugin (0):name ())
end
assert (session:save_state ("", false, false, false, false, false) == 0)
close_session ()
quit ()
