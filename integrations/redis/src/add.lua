-- Adds to one piece. A script, because BITFIELD and SETRANGE alone would make a lost piece again.
-- ARGV[1] is the size to give a blank piece; if that is 0, a blank one is left alone and gives 0.
-- ARGV[2] has, for each block, its first and last offsets as C strings and 64 bytes to OR in.
-- Gives a digit a block, 1 if it changed. Too few digits mean damage.
local call, decode, encode, bor = redis.call, struct.unpack, struct.pack, bit.bor
local piece, blocks, at, changed, count = KEYS[1], ARGV[2], 1, {}, 0

while at <= #blocks do
  -- Sixteen locals, since tables and loops are slower.
  local first, last, A, B, C, D, E, F, G, H, I, J, K, L, M, N, O, P, after =
    decode('<ssiiiiiiiiiiiiiiii', blocks, at)
  local old = call('GETRANGE', piece, first, last)
  if #old ~= 64 then
    if call('STRLEN', piece) ~= 1 then break end
    if ARGV[1] == '0' then return 0 end
    -- Growing leaves the string twice the memory that it needs, and a copy has none spare.
    -- Deleting it first is no cure: a slot that is migrating would refuse the new key.
    call('SETRANGE', piece, string.format('%d', ARGV[1] - 1), '\0')
    -- BITOP reaches replicas as a few bytes, where SET would send the piece, but drops an expiry.
    local life, expiry = call('PTTL', piece), nil
    if life >= 0 then
      expiry = redis.pcall('PEXPIRETIME', piece)
      if type(expiry) ~= 'number' then -- before Redis 7; at worst a little late
        local now = call('TIME')
        expiry = now[1] * 1000 + math.ceil(now[2] / 1000) + life
      end
    end
    call('BITOP', 'OR', piece, piece)
    if expiry then call('PEXPIREAT', piece, string.format('%.0f', expiry)) end
    old = call('GETRANGE', piece, first, last)
  end
  local a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p = decode('<iiiiiiiiiiiiiiii', old)
  local new = encode('<iiiiiiiiiiiiiiii',
    A == 0 and a or bor(a, A), B == 0 and b or bor(b, B), C == 0 and c or bor(c, C),
    D == 0 and d or bor(d, D), E == 0 and e or bor(e, E), F == 0 and f or bor(f, F),
    G == 0 and g or bor(g, G), H == 0 and h or bor(h, H), I == 0 and i or bor(i, I),
    J == 0 and j or bor(j, J), K == 0 and k or bor(k, K), L == 0 and l or bor(l, L),
    M == 0 and m or bor(m, M), N == 0 and n or bor(n, N), O == 0 and o or bor(o, O),
    P == 0 and p or bor(p, P))
  if new ~= old then call('SETRANGE', piece, first, new) end
  at, count = after, count + 1
  changed[count] = new ~= old and '1' or '0'
end
return table.concat(changed)
