// The miner's dealings with one pool: it logs in, takes jobs, hands in shares, and reconnects.
import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import type { Network } from '../../protocol/network.js';
import type { FoundNonce } from '../../randomx/vm.js';
import { toHex, u32Bytes } from '../../support/bytes.js';
import type { Endpoint } from '../../support/endpoint.js';
import { CoinCyncError } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import { VERSION } from '../../support/package-files.js';
import { ConnectError } from '../../support/proxy.js';
import { type Random, randomFraction } from '../../support/random.js';
import { quoted } from '../../support/text.js';
import type { Job, JobSink, Share } from '../job.js';
import { type Answer, type Notice, PoolConnection } from './connection.js';
import { dial, PoolSetupError } from './dial.js';
import { readPoolJob } from './pool-job.js';
import { type PoolAddress, poolName } from './pool-url.js';

const TIMING = {
  answerMs: 30_000,
  keepAliveMs: 30_000,
  firstRetryMs: 1000,
  longestRetryMs: 30_000,
  /** An older server claims a block once it has waited this long for its node, with or without a verdict. */
  doubtfulClaimMs: 3000,
};
const MAX_UNANSWERED = 32;
const MAX_REFUSALS_IN_A_ROW = 20;
const REFUSAL_CHARACTERS = 200;
/** The dialect has no error codes, only these customary words. */
const STALE = /stale|expired|outdated|job not found|(unknown|invalid) job/i;
const WRONG_LOGIN = /password|(invalid|not an?|wrong|bad) .*address|address .*(invalid|not)|unauthori[sz]ed/i;
/** The session is over though the connection is open, as when a proxy has lost the pool behind it. */
const DEAD_SESSION = /^(bad gateway|unauthenticated)/i;

const loginSchema = z.object({
  id: z.string().min(1).max(128),
  job: z.unknown().optional(),
  extensions: z.array(z.unknown()).catch([]),
});
const acceptedSchema = z.object({ status: z.literal('OK'), block: z.unknown().optional() });
const blockSchema = z.object({ height: z.number().int().min(0) });

export interface PoolAccount {
  pool: PoolAddress;
  password?: string | undefined;
}

export interface PoolLinkOptions extends PoolAccount {
  network: Network;
  /** The login: the address that the pool pays, with any `.worker` and `+difficulty`. */
  address: string;
  rigId?: string | undefined;
  proxy?: Endpoint | undefined;
  timing?: Partial<typeof TIMING>;
  random: Random;
  logger: Logger;
}

export interface LinkListener extends Pick<JobSink, 'work' | 'shared' | 'confirmed'> {
  /** The pool is connected, and has no job. */
  idle(reason: string): void;
  /** The connection ended or could not be made. Another try follows. */
  lost(cause: CoinCyncError): void;
}

/** What holds for one connection. */
interface Session {
  connection: PoolConnection;
  listener: LinkListener;
  /** Set by the login's answer. */
  id?: string;
  isNiceHash: boolean;
  /** An error that answered no request, which is how a pool says why it hangs up. */
  lastWords?: string | undefined;
  /** The height of a block that a share's answer has announced, so that its notice does not count again. */
  announced?: number | undefined;
}

export class PoolLink {
  readonly name: string;
  private readonly timing: typeof TIMING;
  private hasHadJob = false;
  private refusalsInARow = 0;

  constructor(private readonly options: PoolLinkOptions) {
    this.name = poolName(options.pool);
    this.timing = { ...TIMING, ...options.timing };
  }

  /** Resolves once the signal has aborted. Rejects on a failure that trying again cannot mend. */
  async run(listener: LinkListener, signal: AbortSignal): Promise<void> {
    const { firstRetryMs, longestRetryMs } = this.timing;
    let retryMs = firstRetryMs;
    while (!signal.aborted) {
      const startedAt = performance.now();
      const cause = await this.connect(listener, signal);
      if (signal.aborted) return;
      const isHopeless = !this.hasHadJob && cause instanceof PoolSetupError;
      if (isHopeless || this.isRefusedTooOften() || !(cause instanceof CoinCyncError)) throw cause;
      listener.lost(cause);
      if (performance.now() - startedAt > 2 * longestRetryMs) retryMs = firstRetryMs;
      // Spread out, so that a pool's miners do not all return in the same instant.
      const pauseMs = retryMs * (0.5 + randomFraction(this.options.random) / 2);
      await sleep(pauseMs, undefined, { signal }).catch(() => undefined);
      retryMs = Math.min(2 * retryMs, longestRetryMs);
    }
  }

  private isRefusedTooOften(): boolean {
    return this.refusalsInARow >= MAX_REFUSALS_IN_A_ROW;
  }

  /** Resolves with what ended the connection, or prevented it. */
  private async connect(listener: LinkListener, signal: AbortSignal): Promise<unknown> {
    const attempt = new AbortController();
    let connection: PoolConnection | undefined;
    const stop = (): void => {
      attempt.abort();
      connection?.end(new CoinCyncError('Stopped.'));
    };
    signal.addEventListener('abort', stop);
    const deadline = setTimeout(() => attempt.abort(), this.timing.answerMs);
    try {
      const socket = await dial(this.options.pool, this.options.proxy, attempt.signal);
      if (signal.aborted) return void socket.destroy();
      connection = this.logIn(socket, listener);
      return await connection.ended;
    } catch (error) {
      return error instanceof ConnectError ? new CoinCyncError(`Cannot reach the pool: ${error.message}.`) : error;
    } finally {
      clearTimeout(deadline);
      signal.removeEventListener('abort', stop);
    }
  }

  private logIn(socket: Socket, listener: LinkListener): PoolConnection {
    const { address, password = 'x', rigId: rigid, pool, logger } = this.options;
    const connection = new PoolConnection(socket, {
      answerMs: this.timing.answerMs,
      onNotice: (notice) => this.hear(notice, session),
      whyClosed: () => `The pool closed the connection${session.lastWords ? `: ${session.lastWords}` : ''}.`,
    });
    const session: Session = { connection, listener, isNiceHash: false };
    const login = { login: address.trim(), pass: password, rigid, agent: `CoinCync/${VERSION}`, algo: ['rx/0'] };
    connection.ask('login', login, ({ result, refusal }) => {
      if (refusal !== undefined) throw this.loginError(refusal);
      const { data } = loginSchema.safeParse(result);
      if (!data) throw new CoinCyncError("The pool's answer to the login is not Stratum.");
      session.id = data.id;
      session.isNiceHash = data.extensions.includes('nicehash');
      logger.info(`Logged in to the pool ${this.name}.`, { event: 'miner.pool_joined', tls: pool.isTls });
      if (data.job) this.takeJob(data.job, session);
      else listener.idle('The pool has no job yet.');
    });
    const keepAlive = setInterval(() => {
      if (session.id !== undefined) connection.ask('keepalived', { id: session.id }, () => undefined);
    }, this.timing.keepAliveMs);
    void connection.ended.then(() => clearInterval(keepAlive));
    return connection;
  }

  private hear({ method, params, complaint }: Notice, session: Session): void {
    if (complaint !== undefined) session.lastWords = this.quote(complaint);
    if (session.id === undefined) return;
    if (method === 'job') this.takeJob(params, session);
    if (method === 'paused') session.listener.idle(`The pool says: ${this.quote(complaint ?? 'no jobs for now')}.`);
    if (method === 'block') {
      const height = blockSchema.safeParse(params).data?.height;
      if (height === session.announced) session.announced = undefined;
      else if (height !== undefined) session.listener.confirmed(height);
    }
  }

  private takeJob(given: unknown, session: Session): void {
    const { connection, listener } = session;
    const { id, job, votes } = readPoolJob(given, this.options.network, session.isNiceHash);
    this.hasHadJob = true;
    session.lastWords = undefined;
    const submit = ({ nonce, hash }: FoundNonce): void => {
      if (connection.unanswered >= MAX_UNANSWERED) return;
      const share = { id: session.id, job_id: id, nonce: toHex(u32Bytes(nonce)), result: toHex(hash), algo: 'rx/0' };
      connection.ask('submit', share, (answer) => this.count(answer, job, session));
    };
    listener.work({ ...job, pool: { name: this.name, votes }, submit });
  }

  /** A pool may repeat what it was sent. */
  private quote(refusal: string): string {
    const { password } = this.options;
    return quoted(password ? refusal.replaceAll(password, '…') : refusal, REFUSAL_CHARACTERS);
  }

  private loginError(refusal: string): CoinCyncError {
    const message = `The pool refused the login: ${this.quote(refusal)}.`;
    if (!WRONG_LOGIN.test(refusal)) return new CoinCyncError(message);
    return new PoolSetupError(`${message} Check --address, --network and --pool-password-file.`);
  }

  private count({ result, refusal, latencyMs }: Answer, { height }: Pick<Job, 'height'>, session: Session): void {
    const accepted = refusal === undefined ? acceptedSchema.safeParse(result).data : undefined;
    const outcome: Share['outcome'] = accepted ? 'accepted' : STALE.test(refusal ?? '') ? 'stale' : 'refused';
    const isBlock = accepted?.block === true && latencyMs < this.timing.doubtfulClaimMs;
    if (isBlock) session.announced = height;
    session.listener.shared({ outcome, height, isBlock, latencyMs });
    if (outcome === 'accepted') this.refusalsInARow = 0;
    if (outcome !== 'refused') return;
    const message = `The pool refused a share: ${this.quote(refusal ?? 'no reason given')}.`;
    if (DEAD_SESSION.test(refusal ?? '')) throw new CoinCyncError(message);
    this.options.logger.warn(message, { event: 'miner.share_refused', height });
    this.refusalsInARow++;
    if (this.isRefusedTooOften()) {
      throw new CoinCyncError(
        `The pool refused ${MAX_REFUSALS_IN_A_ROW} shares in a row. Check that this machine's memory is sound.`,
      );
    }
  }
}
