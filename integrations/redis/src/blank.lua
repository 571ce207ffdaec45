-- Makes a blank piece that expires in ARGV[1] ms. Unlike a bare SET it works on a full server, which
-- lets a script go on once it has tried to delete. So a filter can be cleared to make room.
redis.pcall('HDEL', KEYS[1], 'unused')
return redis.call('SET', KEYS[1], '\0', 'PX', ARGV[1], 'NX')
