-- Every change to a filter's head. ARGV[1] names the step, and the reply is the head after it.
-- Each step is safe to repeat.
local head, step = KEYS[1], ARGV[1]
local function call(command, ...) return redis.call(command, head, ...) end
local function get(field) return call('HGET', field) end

local version = get('version')
if version ~= '1' and version ~= '2' and call('HLEN') > 0 then return call('HGETALL') end

-- A full server lets a script that has begun to write go on, and always lets it delete. So a step
-- needs free memory only for a first filter. Every step writes, which gives WAIT something to
-- wait for when it is repeated on a new connection.
if step ~= 'stage' or get('id') then call('HDEL', 'unused') end
call('HSET', 'version', version or '1')

local function unstage(generation, pieces)
  call('HDEL', 'staged:' .. generation)
  call('HSET', 'pieces:' .. generation, pieces)
end

-- Other writers lose their claims, so what a dead one left is swept, and a live one starts over.
local function unstage_all()
  local fields = call('HGETALL')
  for i = 1, #fields, 2 do
    local generation = string.match(fields[i], '^staged:(.*)')
    if generation then unstage(generation, fields[i + 1]) end
  end
end

if step == 'stage' then -- generation, pieces
  call('HSET', 'staged:' .. ARGV[2], ARGV[3])
elseif step == 'commit' then -- generation, then fields and values
  if get('staged:' .. ARGV[2]) then
    unstage_all()
    call('HDEL', 'form')
    call('HSET', 'generation', ARGV[2], 'expires', get('expires') or '0', unpack(ARGV, 3))
  end
elseif step == 'abandon' then -- generation, pieces
  unstage(ARGV[2], ARGV[3])
elseif step == 'remove' then
  call('HDEL', 'generation', 'id', 'expires',
       'capacity', 'fpr', 'bits', 'hashes', 'blocks_per_key', 'seed', 'form')
  call('HSET', 'version', '1')
  call('PERSIST')
  unstage_all()
elseif step == 'forget' then -- generation
  call('HDEL', 'pieces:' .. ARGV[2])
elseif step == 'expire' and get('id') == ARGV[2] then -- id, milliseconds
  local now, expires = redis.call('TIME'), '0'
  if ARGV[3] ~= '0' then
    expires = string.format('%.0f', now[1] * 1000 + math.floor(now[2] / 1000) + ARGV[3])
  end
  call('PERSIST')
  call('HSET', 'expires', expires)
  local fields = call('HGETALL') -- now, as the head may not outlive the next line
  if expires ~= '0' then call('PEXPIREAT', expires) end
  return fields
end

if call('HLEN') > 1 then return call('HGETALL') end
call('DEL')
return {}
