-- For wrk, with one thread: sends each request of a file once, and counts the replies that are a
-- 200 with the expected text. Arguments: the file (requests end in NUL), that text, and a file for
-- every tenth reply. wrk cannot stop at a count, so this interrupts it.
local ffi = require("ffi")
ffi.cdef([[
    struct timespec { long seconds, nanoseconds; };
    int clock_gettime(int clock, struct timespec *time);
    int getpid(void);
    int kill(int process, int signal);
]])
local CLOCK_MONOTONIC, SIGINT = 1, 2
local SPARE = 100 -- For the connections that are in flight at the end.

local time = ffi.new("struct timespec")
local function now()
    ffi.C.clock_gettime(CLOCK_MONOTONIC, time)
    return tonumber(time.seconds) + tonumber(time.nanoseconds) / 1e9
end

local requests, sent, expected, samples, worker = {}, 0
good, bad, first_at, last_at = 0, 0, 0, 0 -- Global, so that done() can ask the thread for them.

function setup(thread)
    worker = thread
end

function init(arguments)
    for request in io.open(arguments[1], "rb"):read("*a"):gmatch("%Z+") do
        requests[#requests + 1] = request
    end
    expected = arguments[2]
    samples = io.open(arguments[3], "a")
    samples:setvbuf("line")
    collectgarbage()
end

function request()
    sent = sent + 1
    if sent <= 2 then -- wrk asks for one request only to look at it.
        first_at = now()
    end
    return requests[math.min(sent, #requests)]
end

function response(status, _, body)
    if good + bad >= #requests - SPARE then
        return
    elseif status == 200 and body:find(expected, 1, true) then
        good = good + 1
    else
        bad = bad + 1
    end
    if good % 10 == 0 then
        samples:write(body .. "\n")
    end
    last_at = now()
    if good + bad == #requests - SPARE then
        wrk.thread:stop()
        ffi.C.kill(ffi.C.getpid(), SIGINT)
    end
end

function done(summary, latency)
    local errors = summary.errors
    print(string.format("%d %d %f %f %f", worker:get("good"),
        worker:get("bad") + errors.connect + errors.read + errors.write + errors.timeout,
        worker:get("last_at") - worker:get("first_at"),
        latency:percentile(99) / 1000, latency.max / 1000))
end
