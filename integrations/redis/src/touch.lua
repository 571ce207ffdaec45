-- Writes to a key without changing it, so that WAIT has a write to wait for. The HDEL is for a full
-- server, which lets a script go on once it has tried to delete.
local key = KEYS[1]
if type(redis.pcall('HDEL', key, 'unused')) == 'number' then
  local version = redis.call('HGET', key, 'version')
  if version then
    redis.call('HSET', key, 'version', version)
  elseif redis.call('HLEN', key) == 0 then -- it has been deleted
    redis.call('HSET', key, 'version', '1')
    redis.call('DEL', key)
  end
else
  local byte = redis.pcall('GETRANGE', key, 0, 0)
  if type(byte) == 'string' then redis.call('SETRANGE', key, 0, byte) end
end
