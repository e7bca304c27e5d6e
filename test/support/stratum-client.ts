import { once } from 'node:events';
import { connect } from 'node:net';
import { createInterface } from 'node:readline';
import { connect as connectTls } from 'node:tls';
import { vi } from 'vitest';
import { POW_NONCE_OFFSET } from '../../src/protocol/pow.js';
import type { HashPool } from '../../src/randomx/hash-pool.js';

export interface WireJob {
  job_id: string;
  blob: string;
  target: string;
  height: number;
  seed_hash: string;
  network_difficulty: string;
}

export interface Answer {
  result?: { id?: string; job?: WireJob; status: string; block?: boolean };
  error: { message: string } | null;
}

/** A scripted miner on loopback. */
export async function connectStratum(port: number, { tls = false, localAddress = '127.0.0.1' } = {}) {
  const to = { host: '127.0.0.1', port, localAddress };
  const socket = tls ? connectTls({ ...to, rejectUnauthorized: false }) : connect(to);
  const jobs: WireJob[] = [];
  /** What the server said unasked, such as why it hangs up. */
  const notices: string[] = [];
  /** The heights at which the server said that a share's block reached the chain. */
  const blocks: number[] = [];
  const waiting = new Map<number, (answer: Answer) => void>();
  const hungUp = (): Answer => ({ error: { message: notices.at(-1) ?? 'closed' } });
  const closed = new Promise<string | undefined>((resolve) => socket.on('close', () => resolve(notices.at(-1))));
  createInterface({ input: socket })
    .on('error', () => undefined)
    .on('line', (line) => {
      const message = JSON.parse(line);
      const job = message.method === 'job' ? message.params : message.result?.job;
      if (job) jobs.push(job);
      // As in XMRig, an error with neither a request's id nor a method goes unheard.
      if (message.method && message.error) notices.push(message.error.message);
      if (message.method === 'block') blocks.push(message.params.height);
      waiting.get(message.id)?.(message);
    });
  await once(socket, tls ? 'secureConnect' : 'connect');
  let lastId = 0;
  const ask = (method: string, params: unknown) =>
    new Promise<Answer>((resolve) => {
      waiting.set(++lastId, resolve);
      socket.write(`${JSON.stringify({ id: lastId, jsonrpc: '2.0', method, params })}\n`);
      void closed.then(() => resolve(hungUp()));
    });
  return {
    socket,
    jobs,
    notices,
    blocks,
    closed,
    ask,
    get job() {
      return jobs[jobs.length - 1];
    },
    jobAt: (height: number) =>
      vi.waitUntil(() => jobs.findLast((job) => job.height === height), { timeout: 60_000, interval: 10 }),
    login: (login: string, pass = 'x') => ask('login', { login, pass, agent: 'script', algo: ['rx/0'] }),
    submit: (share: { job_id: string; nonce: string; result: string }) => ask('submit', share),
    close: () => void socket.destroy(),
  };
}

export type StratumClient = Awaited<ReturnType<typeof connectStratum>>;

const nextNonce = new WeakMap<WireJob, number>();

/** Hashes on from where the last search of this job ended, until a share, a block, or a share that is no block. */
export async function findShare(hashes: HashPool, job: WireJob, kind: 'any' | 'block' | 'plain' = 'any') {
  const input = Buffer.from(job.blob, 'hex');
  const bound = Buffer.from(job.target, 'hex').readBigUInt64LE();
  for (let nonce = nextNonce.get(job) ?? 0xa0; ; nonce++) {
    input.writeUInt32LE(nonce, POW_NONCE_OFFSET);
    const hash = Buffer.from((await hashes.hash(Buffer.from(job.seed_hash, 'hex'), [input]))[0]);
    const top = hash.readBigUInt64LE(24);
    const isBlock = top < 2n ** 64n / BigInt(job.network_difficulty);
    if (top >= bound || kind === (isBlock ? 'plain' : 'block')) continue;
    nextNonce.set(job, nonce + 1);
    const nonceHex = input.toString('hex', POW_NONCE_OFFSET, POW_NONCE_OFFSET + 4);
    return { job_id: job.job_id, nonce: nonceHex, result: hash.toString('hex') };
  }
}
