import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { decodeAddress } from '../../protocol/address.js';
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
import type { JobSink, JobSource, Share } from '../job.js';
import { type Answer, PoolConnection } from './connection.js';
import { dial, PoolSetupError } from './dial.js';
import { readPoolJob } from './pool-job.js';
import type { PoolAddress } from './pool-url.js';

const TIMING = { answerMs: 30_000, keepAliveMs: 30_000, firstRetryMs: 1000, longestRetryMs: 30_000 };
const MAX_UNANSWERED = 32;
const MAX_REFUSALS_IN_A_ROW = 20;
const REFUSAL_CHARACTERS = 200;
/** The dialect has no error codes, only these customary words. */
const STALE = /stale|expired|outdated|job not found|(unknown|invalid) job/i;
const WRONG_LOGIN = /password|(invalid|not an?|wrong|bad) .*address|address .*(invalid|not)|unauthori[sz]ed/i;

const loginSchema = z.object({ id: z.string().min(1).max(128), job: z.unknown().optional() });
const acceptedSchema = z.object({ status: z.literal('OK'), block: z.unknown().optional() });

export interface PoolSourceOptions {
  pool: PoolAddress;
  network: Network;
  /** The login, which the pool pays. */
  address: string;
  password?: string | undefined;
  proxy?: Endpoint | undefined;
  /** Gives up on a pool that has given no job in this time. By default it waits for ever. */
  firstContactMs?: number | undefined;
  timing?: Partial<typeof TIMING>;
  random: Random;
  logger: Logger;
}

/** Jobs come from a Stratum server in XMRig's dialect, and solutions go back to it as shares. */
export class PoolSource implements JobSource {
  private readonly timing: typeof TIMING;
  private hasHadJob = false;
  private refusalsInARow = 0;

  /** Throws if the address is not one of the network. */
  constructor(private readonly options: PoolSourceOptions) {
    decodeAddress(options.address, options.network);
    this.timing = { ...TIMING, ...options.timing };
  }

  async run(sink: JobSink, signal: AbortSignal): Promise<void> {
    const { firstRetryMs, longestRetryMs } = this.timing;
    const giveUpAt = performance.now() + (this.options.firstContactMs ?? Infinity);
    let retryMs = firstRetryMs;
    while (!signal.aborted) {
      const startedAt = performance.now();
      const cause = await this.connect(sink, signal);
      if (signal.aborted) return;
      const isHopeless = !this.hasHadJob && (cause instanceof PoolSetupError || performance.now() > giveUpAt);
      if (isHopeless || this.isRefusedTooOften() || !(cause instanceof CoinCyncError)) throw cause;
      sink.wait(cause.message);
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
  private async connect(sink: JobSink, signal: AbortSignal): Promise<unknown> {
    const attempt = new AbortController();
    let connection: PoolConnection | undefined;
    const stop = (): void => {
      attempt.abort();
      connection?.end(new CoinCyncError('Stopped.'));
    };
    signal.addEventListener('abort', stop);
    const deadline = setTimeout(() => attempt.abort(), this.timing.answerMs);
    try {
      connection = this.logIn(await dial(this.options.pool, this.options.proxy, attempt.signal), sink);
      if (signal.aborted) stop();
      return await connection.ended;
    } catch (error) {
      return error instanceof ConnectError ? new CoinCyncError(`Cannot reach the pool: ${error.message}.`) : error;
    } finally {
      clearTimeout(deadline);
      signal.removeEventListener('abort', stop);
    }
  }

  private logIn(socket: Socket, sink: JobSink): PoolConnection {
    const { address, password = 'x', network, logger } = this.options;
    let session: string | undefined;
    const onJob = (given: unknown): void => {
      if (session === undefined) return;
      const { id, job } = readPoolJob(given, network);
      this.hasHadJob = true;
      const submit = ({ nonce, hash }: FoundNonce): void => {
        if (connection.unanswered >= MAX_UNANSWERED) return;
        const share = { id: session, job_id: id, nonce: toHex(u32Bytes(nonce)), result: toHex(hash), algo: 'rx/0' };
        connection.ask('submit', share, (answer) => this.count(answer, job.height, sink));
      };
      sink.work({ ...job, submit });
    };
    const connection = new PoolConnection(socket, this.timing.answerMs, onJob);
    const login = { login: address.trim(), pass: password, agent: `CoinCync/${VERSION}`, algo: ['rx/0'] };
    connection.ask('login', login, ({ result, refusal }) => {
      if (refusal !== undefined) throw this.loginError(refusal);
      const { data } = loginSchema.safeParse(result);
      if (!data) throw new CoinCyncError("The pool's answer to the login is not Stratum.");
      session = data.id;
      logger.info(`Logged in to the pool${this.options.pool.isTls ? ' over TLS' : ''}.`, {
        event: 'miner.pool_joined',
        tls: this.options.pool.isTls,
      });
      if (data.job) onJob(data.job);
      else sink.wait('The pool has no job yet.');
    });
    const keepAlive = setInterval(() => {
      if (session !== undefined) connection.ask('keepalived', { id: session }, () => undefined);
    }, this.timing.keepAliveMs);
    void connection.ended.then(() => clearInterval(keepAlive));
    return connection;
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

  private count({ result, refusal }: Answer, height: number, sink: JobSink): void {
    const accepted = refusal === undefined ? acceptedSchema.safeParse(result).data : undefined;
    const outcome: Share['outcome'] = accepted ? 'accepted' : STALE.test(refusal ?? '') ? 'stale' : 'refused';
    sink.shared({ outcome, height, isBlock: accepted?.block === true });
    if (outcome === 'accepted') this.refusalsInARow = 0;
    if (outcome !== 'refused') return;
    this.options.logger.warn(`The pool refused a share: ${this.quote(refusal ?? 'no reason given')}.`, {
      event: 'miner.share_refused',
      height,
    });
    this.refusalsInARow++;
    if (this.isRefusedTooOften()) {
      throw new CoinCyncError(
        `The pool refused ${MAX_REFUSALS_IN_A_ROW} shares in a row. Check that this machine's memory is sound.`,
      );
    }
  }
}
