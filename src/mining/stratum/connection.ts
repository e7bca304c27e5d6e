// One miner's conversation, in the dialect that XMRig speaks to Monero pools.
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import type { Network } from '../../protocol/network.js';
import { fromHex } from '../../support/bytes.js';
import { messageOf } from '../../support/errors.js';
import type { Gate, Pass } from './gate.js';
import { type LineSocket, Refusal, type RequestId } from './line-socket.js';
import { isPassword, parseLogin, payeeOf } from './login.js';
import type { Round } from './round.js';
import { MinerSession, type SentBlock, type Workshop } from './miner-session.js';

/** Slows guessing where bans cannot, behind a proxy. */
const WRONG_PASSWORD_MS = 500;
/** How long the answer to a share waits for the node's verdict on its block. */
const VERDICT_WAIT_MS = 3000;

const requestSchema = z.object({
  id: z.union([z.number(), z.string().max(64)]).nullish(),
  method: z.string(),
  params: z.unknown().optional(),
});
const loginSchema = z.object({
  login: z.string(),
  pass: z.string().nullish(),
  rigid: z.string().nullish(),
  algo: z.union([z.array(z.string()), z.string().transform((name) => [name])]).nullish(),
});
const submitSchema = z.object({
  job_id: z.string(),
  nonce: z.string().regex(/^[\da-f]{8}$/i),
  result: z.string().regex(/^[\da-f]{64}$/i),
});

export interface Venue extends Workshop {
  network: Network;
  gate: Gate;
  timing: { loginMs: number; idleMs: number };
  /** The seconds that vardiff aims at between a worker's shares. */
  shareInterval: () => number;
}

function parse<Schema extends z.ZodType>(schema: Schema, value: unknown): z.output<Schema> {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const field = parsed.error.issues[0].path.join('.') || 'form';
  throw new Refusal(`Malformed request: its ${field} is wrong`, 'malformed messages');
}

function parseJson(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    throw new Refusal('Malformed request: it is not JSON', 'malformed messages');
  }
}

export class Connection {
  worker: MinerSession | undefined;
  isExpelled = false;
  private pass: Pass | undefined;
  private hasTriedLogin = false;
  private deadline: NodeJS.Timeout | undefined;

  constructor(
    private readonly id: string,
    readonly lines: LineSocket,
    private readonly venue: Venue,
  ) {}

  /** Starts to listen, or returns why this address may not connect. */
  open(ip: string): string | undefined {
    const pass = this.venue.gate.admit(ip, (reason) => this.expel(reason));
    if (typeof pass === 'string') return pass;
    this.pass = pass;
    this.deadline = setTimeout(() => this.lines.end('No login came in time'), this.venue.timing.loginMs);
    this.lines.read(
      (line) => void this.answer(line),
      () => pass.charge('malformed messages'),
    );
    return undefined;
  }

  /** For when the socket has closed. */
  release(): void {
    clearTimeout(this.deadline);
    this.pass?.release();
    if (this.worker)
      this.venue.logger.debug(`Worker ${this.id} has left`, { event: 'stratum.worker_left', worker: this.id });
  }

  sendJob(round: Round): void {
    if (this.worker && this.lines.isOpen) this.lines.send({ method: 'job', params: this.worker.newJob(round) });
  }

  /** The next job ends the pause. */
  pause(): void {
    if (this.worker) this.lines.warn('paused', 'No jobs for now: the node is syncing or away');
  }

  retarget(): void {
    const { round } = this.venue.feed;
    if (round && this.worker?.retarget(round, this.venue.shareInterval())) this.sendJob(round);
  }

  private expel(reason: string): void {
    if (this.worker && !this.isExpelled)
      this.venue.logger.warn(`Worker ${this.id} was told: ${reason}`, {
        event: 'stratum.worker_expelled',
        worker: this.id,
      });
    this.isExpelled = true;
    this.lines.end(reason);
  }

  private async answer(line: string): Promise<void> {
    let id: RequestId = null;
    try {
      const request = parse(requestSchema, parseJson(line));
      id = request.id ?? null;
      // A login is answered in the same turn, so that no job can overtake the answer.
      const outcome = this.serve(request.method, request.params);
      this.lines.send({ id, error: null, result: outcome instanceof Promise ? await outcome : outcome });
    } catch (error) {
      await this.refuse(id, error);
    }
    this.retarget();
  }

  private async refuse(id: RequestId, error: unknown): Promise<void> {
    if (!(error instanceof Refusal)) {
      if (this.lines.isOpen)
        this.venue.logger.error(`A request of worker ${this.id} failed: ${messageOf(error)}`, {
          event: 'stratum.request_failed',
          worker: this.id,
        });
      return this.lines.refuse(id, 'The server failed. Try again');
    }
    if (error.offence === 'wrong passwords') {
      this.pass?.charge(error.offence);
      await sleep(WRONG_PASSWORD_MS, undefined, { ref: false });
      return this.lines.end(error.message, id);
    }
    if (this.worker) this.lines.refuse(id, error.message);
    else this.lines.end(error.message, id);
    if (error.offence) this.pass?.charge(error.offence);
  }

  private serve(method: string, params: unknown): object | Promise<object> {
    if (method === 'login') return this.logIn(params);
    const { worker } = this;
    if (!worker) throw new Refusal('Unauthenticated: send "login" first, as XMRig does');
    this.deadline?.refresh();
    if (method === 'submit') return this.submit(worker, params);
    if (method === 'keepalived') return { status: 'KEEPALIVED' };
    throw new Refusal('Unknown method: there are login, submit and keepalived');
  }

  private logIn(params: unknown): object {
    const { settings, network, feed, accounting, timing, logger } = this.venue;
    if (this.hasTriedLogin) throw new Refusal('A connection logs in once');
    this.hasTriedLogin = true;
    const { login: text, pass, rigid, algo } = parse(loginSchema, params);
    if (settings.password !== undefined && !isPassword(pass ?? '', settings.password)) {
      throw new Refusal('Wrong password', 'wrong passwords');
    }
    const login = parseLogin(text, rigid ?? undefined, network);
    if (algo && !algo.includes('rx/0'))
      throw new Refusal('CoinCync is mined with rx/0, which this miner does not offer');
    if (!feed.round) throw new Refusal('No job yet: the node is syncing or away. Try again soon');
    const paid = accounting.coinbaseAddressFor(login.name);
    this.worker = new MinerSession(
      this.id,
      login,
      paid === login.name ? login : payeeOf(paid, network),
      this,
      this.venue,
    );
    clearTimeout(this.deadline);
    this.deadline = setTimeout(() => this.lines.end('Idle for too long'), timing.idleMs);
    // Not its name, which miners often set to their IP address.
    logger.info(`Worker ${this.id} has logged in`, { event: 'stratum.worker_joined', worker: this.id });
    return { id: this.id, job: this.worker.newJob(feed.round), extensions: ['algo', 'keepalive'], status: 'OK' };
  }

  private async submit(worker: MinerSession, params: unknown): Promise<object> {
    try {
      const { job_id: jobId, nonce, result } = parse(submitSchema, params);
      const block = await worker.judge({
        jobId,
        nonce: Buffer.from(nonce, 'hex').readUInt32LE(),
        hash: fromHex(result),
      });
      worker.accepted++;
      return block && (await this.announce(block)) ? { status: 'OK', block: true } : { status: 'OK' };
    } catch (error) {
      worker.refused++;
      throw error;
    }
  }

  /** True if the node takes the block in time for the share's answer. Whenever it does, a notice follows the answer. */
  private announce({ height, isOnChain }: SentBlock): Promise<boolean> {
    void isOnChain.then(
      (isTaken) => isTaken && setImmediate(() => this.lines.send({ method: 'block', params: { height } })),
    );
    return Promise.race([isOnChain, sleep(VERDICT_WAIT_MS, false, { ref: false })]);
  }
}
