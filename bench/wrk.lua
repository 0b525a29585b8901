-- Posts the lines of a file in turn, and ends with one line of JSON. An empty line is a GET.
-- A second file has each request's headers on a line, with tabs between them.
local requests, position = {}, 0

function init(args)
  local nextHeaders = args[2] and io.lines(args[2])
  for body in io.lines(args[1]) do
    local headers = { ["Content-Type"] = body ~= "" and "application/json" or nil }
    for name, value in string.gmatch(nextHeaders and nextHeaders() or "", "([^\t:]+): ([^\t]*)") do
      headers[name] = value
    end
    requests[#requests + 1] = wrk.format(body ~= "" and "POST" or "GET", nil, headers, body ~= "" and body or nil)
  end
  -- A slow server does not get through the file in one round, so rounds start in different places.
  math.randomseed(os.time())
  position = math.random(#requests)
end

function request()
  position = position % #requests + 1
  return requests[position]
end

function done(summary)
  local errors = summary.errors
  local lost = errors.connect + errors.read + errors.write + errors.timeout
  local format = '{"requests":%d,"microseconds":%d,"lost":%d,"refused":%d}'
  print(string.format(format, summary.requests, summary.duration, lost, errors.status))
end
