import { createHash } from "node:crypto";
import { type Keys, LAYOUT_VERSION } from "./layout.js";
import { type Link, Refusal } from "./link.js";

export interface Script {
  source: string;
  sha: string;
}

/** Every script starts by checking the keys, and leaves the head in `sequence` (0 if there is none) and `hash`. */
const PRELUDE = `
local HEAD, ENTRIES, SNAPSHOT = KEYS[1], KEYS[2], KEYS[3]

local head = redis.call('HMGET', HEAD, 'format', 'sequence', 'hash')
if head[1] and head[1] ~= '${LAYOUT_VERSION}' then return redis.error_reply('FORMAT ' .. (string.match(head[1], '^%d+$') or '?')) end
local sequence, hash = tonumber(head[2] or 0), head[3] or ''
if not sequence or (sequence > 0 and not (head[1] and head[3])) then
  return redis.error_reply('DAMAGED its head record is incomplete')
end
local length = redis.call('XLEN', ENTRIES)
if length ~= sequence then
  return redis.error_reply('DAMAGED its head record counts ' .. sequence .. ' entries, but its stream holds ' .. length)
end

local function holds(at, expected)
  if tonumber(at) > sequence then return false end
  local entry = redis.call('XRANGE', ENTRIES, at .. '-0', at .. '-0')[1]
  return entry ~= nil and entry[2][2] == expected
end

local function hasBlobs()
  for index = 4, #KEYS do
    if redis.call('EXISTS', KEYS[index]) == 0 then return false end
  end
  return true
end

-- A blob expires until something names it. An older ACL does not allow PERSIST.
local function claimBlobs(first)
  for index = first, #KEYS do
    if type(redis.pcall('PERSIST', KEYS[index])) == 'table' then redis.call('SET', KEYS[index], redis.call('GET', KEYS[index])) end
  end
end

-- The role, the number of replicas that keep up, and an id that a restart or a promotion changes.
-- The role is '' where INFO is not allowed.
local function replication()
  local info = redis.pcall('INFO', 'replication')
  if type(info) ~= 'string' then return '', 0, '' end
  local replicas = 0
  for lag in string.gmatch(info, 'state=online,offset=%d+,lag=(%d+)') do
    if tonumber(lag) <= 10 then replicas = replicas + 1 end
  end
  return string.match(info, 'role:(%a+)') or '', replicas, string.match(info, 'master_replid:(%x+)') or ''
end
`;

function script(body: string): Script {
  const source = PRELUDE + body;
  return { source, sha: createHash("sha1").update(source).digest("hex") };
}

export const READ_HEAD = script("return {sequence, hash, replication()}");

export const READ_SNAPSHOT = script(`
if sequence == 0 then return {} end
return redis.call('HMGET', SNAPSHOT, 'sequence', 'hash', 'manifest')
`);

export const PUT_SNAPSHOT = script(`
local hasExpected, expected, at, atHash, manifest = unpack(ARGV)
if redis.call('HGET', SNAPSHOT, 'manifest') ~= (hasExpected == '1' and expected) then return 0 end
if not holds(at, atHash) or not hasBlobs() then return 0 end
claimBlobs(4)
redis.call('HSET', SNAPSHOT, 'sequence', at, 'hash', atHash, 'manifest', manifest)
return 1
`);

/** A harmless write, if the history holds that position. */
export const TOUCH = script(`
if not holds(ARGV[1], ARGV[2]) then return 0 end
redis.call('HSET', HEAD, 'format', '${LAYOUT_VERSION}')
return 1
`);

/**
 * Appends the entries in the first `batches` blobs, which have a line `SEQUENCE HASH BODY` for each, and then one
 * more. For the sequence 0 it appends nothing, and only finds out whether it could.
 *
 * Answers {verdict, the time, a number}. With `written` the number is how many replicas to wait for; with
 * `few_replicas`, how many there are; with `alone`, for how many more milliseconds commits will be refused.
 */
export const APPEND = script(`
local expectedSequence, expectedHash, at, atHash, body, deadline, wanted, seenReplicatedAs, graceMs, batches = unpack(ARGV)
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)
local role, replicas, primaryId = replication()
if role == 'slave' then return redis.error_reply('READONLY it is a replica, not the primary') end

local probing = at == '0'
if probing and sequence == 0 then return {'moved', now, 0} end
local repeated = not probing and holds(at, atHash)
if not repeated and not probing then
  if sequence ~= tonumber(expectedSequence) or hash ~= expectedHash then return {'moved', now, 0} end
  if now > tonumber(deadline) then return {'late', now, 0} end
  if not hasBlobs() then return {'blobs_lost', now, 0} end
end

local needed, verdict = tonumber(wanted), 'written'
if needed then
  if role ~= '' and replicas < needed and not repeated then return {'few_replicas', now, replicas} end
elseif role == '' then
  needed, verdict = 0, 'written_blind'
elseif replicas > 0 then
  needed = 1
  redis.call('HSET', HEAD, 'replicatedAs', primaryId, 'aloneSince', '')
else
  -- A primary that has just lost its replicas may be the one that is cut off, and about to be replaced.
  needed = 0
  local marks = redis.call('HMGET', HEAD, 'replicatedAs', 'aloneSince')
  if marks[1] == primaryId or seenReplicatedAs == primaryId then
    local since = math.min(marks[1] == primaryId and tonumber(marks[2]) or now, now)
    redis.call('HSET', HEAD, 'replicatedAs', primaryId, 'aloneSince', string.format('%.0f', since))
    local left = since + graceMs - now
    if left <= 0 then verdict = 'written_alone' elseif repeated then needed = 1 else return {'alone', now, left} end
  end
end

-- Redis does not roll a script back, so a harmless HSET shows that the one after XADD will be allowed.
-- For a repeated entry, it also gives WAIT a write to wait for.
redis.call('HSET', HEAD, 'format', '${LAYOUT_VERSION}')
if not repeated and not probing then
  claimBlobs(4 + batches)
  if sequence == 0 then redis.call('UNLINK', ENTRIES, SNAPSHOT) end
  for index = 4, 3 + batches do
    for lineAt, lineHash, lineBody in string.gmatch(redis.call('GET', KEYS[index]), '(%d+) (%x+) ([^\\n]*)') do
      redis.call('XADD', ENTRIES, lineAt .. '-0', 'hash', lineHash, 'body', lineBody)
    end
  end
  redis.call('XADD', ENTRIES, at .. '-0', 'hash', atHash, 'body', body)
  redis.call('HSET', HEAD, 'sequence', at, 'hash', atHash)
end
return {verdict, now, needed}
`);

export async function runScript<Reply>(
  link: Link,
  { source, sha }: Script,
  keys: Keys,
  values: (string | number)[] = [],
  blobs: string[] = [],
  blockMs = 0,
): Promise<Reply> {
  const names = [keys.head, keys.entries, keys.snapshot, ...blobs.map(keys.blob)];
  const run = (command: string, text: string): Promise<unknown> =>
    link.call((client) => client.call(command, [text, names.length, ...names, ...values]), blockMs);
  return (await run("EVALSHA", sha).catch((error: unknown) => {
    if (error instanceof Refusal && error.message.startsWith("NOSCRIPT")) return run("EVAL", source);
    throw error;
  })) as Reply;
}
