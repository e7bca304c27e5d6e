// What a miner may send to Stratum, and what it gets.
import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { soloAccounting as accounting } from '../../dist/src/mining/stratum/accounting.js';
import { startStratum } from '../../dist/src/mining/stratum/server.js';
import { readStratumSettings } from '../../dist/src/mining/stratum/settings.js';
import { HashPool } from '../../dist/src/randomx/hash-pool.js';
import { silentLogger as logger } from '../../dist/src/support/logger.js';
import { bind, newAddress, shapeLines, until } from './observing.js';
import { demand } from './record.js';

const FIXED = ['jsonrpc', 'method', 'status', 'algo', 'extensions', 'code'];
/** Where XMRig writes its four bytes. */
const NONCE_OFFSET = 39;

const without = (params, key) => ({ ...params, [key]: undefined });

/** Miners tell refusals apart by their first words. */
const refusalLines = (name, { error, ...rest }) => [
  ...shapeLines(name, { ...rest, error }, FIXED),
  ...(error ? [`${name}.error.message begins "${error.message.split(/[:.]/)[0]}"`] : []),
];

async function dial(port, teardown) {
  const socket = connect({ ...bind, port });
  teardown.add(() => socket.destroy());
  const heard = [];
  createInterface({ input: socket }).on('line', (line) => heard.push(JSON.parse(line)));
  await once(socket, 'connect');
  let lastId = 0;
  const ask = (method, params) => {
    const id = ++lastId;
    socket.write(`${JSON.stringify({ id, jsonrpc: '2.0', method, params })}\n`);
    return until(`an answer to ${method}`, () => heard.find((message) => message.id === id));
  };
  return { ask, nextJob: () => until('a job', () => heard.find(({ method }) => method === 'job')) };
}

/** At a difficulty of 1 any nonce makes a block. */
async function shareFor({ id, job }) {
  const blob = Buffer.from(job.blob, 'hex');
  const nonce = '01020304';
  blob.write(nonce, NONCE_OFFSET, 'hex');
  const hashes = new HashPool({ threads: 1 });
  const [hash] = await hashes.hash(Buffer.from(job.seed_hash, 'hex'), [blob]).finally(() => hashes.close());
  return { id, job_id: job.job_id, nonce, result: Buffer.from(hash).toString('hex') };
}

export async function stratumSurface({ network, dataDir, client, teardown }) {
  const settings = readStratumSettings({}, { bind }, 'stratum', (path) => join(dataDir, path));
  const server = await startStratum({ client, settings, accounting, logger });
  try {
    return await converse(newAddress(network), () => dial(server.port, teardown));
  } finally {
    await server.close();
  }
}

async function converse(address, newMiner) {
  const lines = [];
  const askAfresh = async (method, params) => (await newMiner()).ask(method, params);
  const login = { login: address, pass: 'x', rigid: 'rig', agent: 'miner', algo: ['rx/0'] };
  for (const key of Object.keys(login)) {
    lines.push(demand(`login params.${key}`, !(await askAfresh('login', without(login, key))).result));
  }
  for (const ending of ['.rig', '+5000', '.rig+5000', '+5000.rig']) {
    const { result } = await askAfresh('login', { ...login, login: address + ending });
    if (result) lines.push(`login takes ADDRESS${ending}`);
  }
  if ((await askAfresh('login', { ...login, algo: 'rx/0' })).result) lines.push('login takes one algo as a string');
  lines.push(...refusalLines('login (bad address) answer', await askAfresh('login', { login: 'x' })));
  lines.push(...refusalLines('submit (before login) answer', await askAfresh('submit', {})));

  const miner = await newMiner();
  const welcome = await miner.ask('login', login);
  lines.push(...shapeLines('login answer', welcome, FIXED));
  lines.push(...shapeLines('keepalived answer', await miner.ask('keepalived', { id: welcome.result.id }), FIXED));
  lines.push(...refusalLines('unknown method answer', await miner.ask('none', {})));

  const share = await shareFor(welcome.result);
  const falseShare = { ...share, nonce: '00000000' };
  lines.push(...refusalLines('submit (false) answer', await miner.ask('submit', falseShare)));
  lines.push(...refusalLines('submit (duplicate) answer', await miner.ask('submit', falseShare)));
  lines.push(...shapeLines('submit (block) answer', await miner.ask('submit', share), FIXED));
  lines.push(...shapeLines('job notice', await miner.nextJob(), FIXED));
  const stale = await miner.ask('submit', share);
  lines.push(...refusalLines('submit (stale) answer', stale));
  for (const key of Object.keys(share)) {
    const { error } = await miner.ask('submit', without(share, key));
    lines.push(demand(`submit params.${key}`, error.message !== stale.error.message));
  }
  return lines;
}
