import type { Socket } from 'node:net';
import { z } from 'zod';
import { CoinCyncError, messageOf } from '../../support/errors.js';
import { TokenBucket } from '../../support/token-bucket.js';

const MAX_LINE_LENGTH = 16_384;
const UNASKED_MESSAGES = { perSecond: 100, burst: 1000 };

const messageSchema = z.object({
  id: z.union([z.number(), z.string()]).nullish(),
  method: z.string().nullish(),
  params: z.unknown().optional(),
  result: z.unknown().optional(),
  error: z.object({ message: z.string() }).nullish(),
});

export interface Answer {
  result: unknown;
  /** The pool's own words, if it refused. */
  refusal: string | undefined;
  /** From the question to this answer. */
  latencyMs: number;
}

/** A message that answers no question. */
export interface Notice {
  method: string | undefined;
  params: unknown;
  /** The pool's own words, if it is an error. */
  complaint: string | undefined;
}

export interface ConnectionOptions {
  answerMs: number;
  onNotice: (notice: Notice) => void;
  /** The message for a connection that the pool has ended. */
  whyClosed: () => string;
}

interface Question {
  onAnswer: (answer: Answer) => void;
  timer: NodeJS.Timeout;
  askedAt: number;
}

/** JSON-RPC in lines. Messages are handled in their order, and whatever a handler throws ends the connection. */
export class PoolConnection {
  /** Resolves with the cause. */
  readonly ended: Promise<Error>;
  private readonly asked = new Map<unknown, Question>();
  private readonly allowance = new TokenBucket(UNASKED_MESSAGES);
  private resolveEnded!: (cause: Error) => void;
  private unread = '';
  private lastId = 0;

  constructor(
    private readonly socket: Socket,
    private readonly options: ConnectionOptions,
  ) {
    this.ended = new Promise((resolve) => (this.resolveEnded = resolve));
    const lost = (): void => this.end(new CoinCyncError(options.whyClosed()));
    socket.setEncoding('utf8').on('error', lost).on('close', lost);
    socket.on('data', (text: string) => {
      try {
        this.read(text);
      } catch (error) {
        this.end(error instanceof Error ? error : new Error(messageOf(error)));
      }
    });
    socket.resume();
  }

  get unanswered(): number {
    return this.asked.size;
  }

  ask(method: string, params: object, onAnswer: (answer: Answer) => void): void {
    if (this.socket.destroyed) return;
    const id = ++this.lastId;
    const timer = setTimeout(
      () => this.end(new CoinCyncError('The pool did not answer in time.')),
      this.options.answerMs,
    );
    this.asked.set(id, { onAnswer, timer, askedAt: performance.now() });
    this.socket.write(`${JSON.stringify({ id, jsonrpc: '2.0', method, params })}\n`);
  }

  end(cause: Error): void {
    for (const { timer } of this.asked.values()) clearTimeout(timer);
    this.asked.clear();
    this.socket.destroy();
    this.resolveEnded(cause);
  }

  private read(text: string): void {
    const lines = (this.unread + text).split('\n');
    if (lines.some((line) => line.length > MAX_LINE_LENGTH)) {
      throw new CoinCyncError(`The pool sent a line of more than ${MAX_LINE_LENGTH} characters.`);
    }
    this.unread = lines.pop() ?? '';
    for (const line of lines) if (!this.socket.destroyed) this.receive(line);
  }

  private receive(line: string): void {
    const message = line.trim() === '' ? {} : parseMessage(line);
    const { id, method, params, result, error } = message;
    const question = method ? undefined : this.asked.get(id);
    if (question) {
      clearTimeout(question.timer);
      this.asked.delete(id);
      return question.onAnswer({ result, refusal: error?.message, latencyMs: performance.now() - question.askedAt });
    }
    if (!this.allowance.take()) throw new CoinCyncError('The pool sent too many messages.');
    this.options.onNotice({ method: method ?? undefined, params, complaint: error?.message });
  }
}

function parseMessage(line: string): z.infer<typeof messageSchema> {
  try {
    return messageSchema.parse(JSON.parse(line));
  } catch {
    throw new CoinCyncError('The pool sent something that is not Stratum. Check the port, and whether it needs TLS.');
  }
}
