// A Stratum server on loopback for one miner. It checks no share, and learns the miner's speed from their nonces.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { U64_MAX } from '../src/protocol/constants.js';
import { NETWORKS } from '../src/protocol/network.js';
import { powKey } from '../src/protocol/pow.js';
import { toHex, u64Bytes } from '../src/support/bytes.js';
import type { Teardown } from '../src/support/teardown.js';

const SHARE_DIFFICULTY = 16;
const POW_INPUT_BYTES = 79;
/** Shares further apart than this come from different runs of nonces: chance never leaves such a gap. */
const LONGEST_GAP = 64 * SHARE_DIFFICULTY;

interface Share {
  nonce: number;
  seconds: number;
}

interface Request {
  id: number;
  method: string;
  params: { job_id?: string; nonce?: string };
}

/** Miners count nonces upwards, in one run or in one for each thread. */
function runsOf(shares: Share[]): { hashes: number; seconds: number }[] {
  const runs: Share[][] = [];
  for (const share of shares.toSorted((left, right) => left.nonce - right.nonce)) {
    const run = runs.at(-1);
    if (run && share.nonce - run[run.length - 1].nonce <= LONGEST_GAP) run.push(share);
    else runs.push([share]);
  }
  return runs.map((run) => {
    const times = run.map(({ seconds }) => seconds);
    return { hashes: run[run.length - 1].nonce - run[0].nonce, seconds: Math.max(...times) - Math.min(...times) };
  });
}

export class StandInPool {
  port = 0;
  private socket: Socket | undefined;
  private height = 0;
  private job = this.makeJob();
  private shares: Share[] = [];

  static async start(teardown: Teardown): Promise<StandInPool> {
    const pool = new StandInPool();
    const server = createServer((socket) => pool.serve(socket)).listen(0, '127.0.0.1');
    teardown.add(() => (pool.socket?.destroy(), server.close()));
    await once(server, 'listening');
    pool.port = (server.address() as AddressInfo).port;
    return pool;
  }

  /** Of the present job. */
  get hashes(): number {
    return runsOf(this.shares).reduce((sum, { hashes }) => sum + hashes, 0);
  }

  /** Hashes a second on the present job. A miner must not have gone on from one run of nonces to another. */
  get rate(): number {
    return runsOf(this.shares).reduce((sum, { hashes, seconds }) => sum + (seconds > 0 ? hashes / seconds : 0), 0);
  }

  sendJob(blocksLater = 0): void {
    this.height += blocksLater;
    this.job = this.makeJob();
    this.shares = [];
    this.send({ method: 'job', params: this.job });
  }

  private makeJob(): Record<string, string | number> {
    return {
      job_id: toHex(randomBytes(8)),
      blob: toHex(randomBytes(POW_INPUT_BYTES).fill(0, 39, 43)),
      target: toHex(u64Bytes(U64_MAX / BigInt(SHARE_DIFFICULTY))),
      algo: 'rx/0',
      height: this.height,
      seed_hash: toHex(powKey(NETWORKS.regtest, this.height)),
    };
  }

  private serve(socket: Socket): void {
    this.socket = socket.setNoDelay();
    createInterface({ input: socket })
      .on('error', () => socket.destroy())
      .on('line', (line) => {
        const { id, method, params } = JSON.parse(line) as Request;
        if (params.nonce && params.job_id === this.job.job_id) {
          this.shares.push({
            nonce: Buffer.from(params.nonce, 'hex').readUInt32LE(),
            seconds: performance.now() / 1000,
          });
        }
        const session = method === 'login' ? { id: 'bench', job: this.job } : {};
        this.send({ id, error: null, result: { ...session, status: 'OK' } });
      });
  }

  private send(message: object): void {
    this.socket?.write(`${JSON.stringify({ jsonrpc: '2.0', ...message })}\n`);
  }
}
