// Notices, requests and answers over one link, with the limits that a peer must keep.
import { decodeAll } from '../protocol/borsh.js';
import { RuleError } from '../protocol/rule-error.js';
import { SerialQueue } from '../support/serial-queue.js';
import { TokenBucket } from '../support/token-bucket.js';
import type { Codec } from './codec.js';
import { PeerFault, PeerGoneError } from './faults.js';
import { encodeFrame, type FrameHead, FrameReader, HEAD_BYTES } from './frames.js';
import type { Link } from './link/link.js';
import {
  ANSWER_CODE_OFFSET,
  type AnswerOf,
  FEATURES_VERSION,
  type Hello,
  hello,
  HELLO_CODE,
  type NoticeName,
  type NoticeOf,
  NOTICES,
  type RequestName,
  type RequestOf,
  REQUESTS,
} from './messages.js';
import { Traffic } from './traffic.js';

const HELLO_MS = 10_000;
const MAX_OPEN_REQUESTS = 16;
const MAX_UNSENT_BYTES = 8 * 1024 * 1024;
/** Of the notices of one name that wait for their handler. */
const MAX_QUEUED_BYTES = 1024 * 1024;
const QUEUED_NOTICE_OVERHEAD = 2048;
/** A notice of a later version is skipped, within these limits. */
const UNKNOWN_NOTICE = { maxBytes: 65_536, rate: { perSecond: 4, burst: 40 } };

const namesByCode = <Name extends string>(table: Record<Name, { code: number }>): Map<number, Name> =>
  new Map((Object.keys(table) as Name[]).map((name) => [table[name].code, name]));
const NOTICE_NAMES = namesByCode(NOTICES);
const REQUEST_NAMES = namesByCode(REQUESTS);

export interface ChannelEvents {
  /** The handshake is complete. */
  hello(message: Hello): void;
  /** Notices of one name are handled one at a time, in order. */
  notice(name: NoticeName, body: unknown): unknown;
  /** What a request must wait for, if anything. Later ones pass it meanwhile. */
  hold?(name: RequestName, body: unknown): Promise<void> | undefined;
  /** Requests are answered one at a time, in order. */
  request(name: RequestName, body: unknown): Promise<unknown>;
  /** A notice came too fast, and was skipped. */
  overRate(): void;
  /** A `PeerFault`, or a failure of our own. */
  failure(error: unknown): void;
  closed(reason: string): void;
}

interface OpenRequest {
  name: RequestName;
  resolve(answer: unknown): void;
  reject(error: Error): void;
  timer: NodeJS.Timeout;
}

interface Lane {
  queue: SerialQueue;
  queuedBytes: number;
  incoming: TokenBucket;
  outgoing: TokenBucket;
}

function decodePayload<T>(codec: Codec<T>, payload: Uint8Array): T {
  try {
    return decodeAll(payload, (reader) => codec.read(reader));
  } catch (error) {
    throw error instanceof RuleError ? new PeerFault(`a malformed message (${error.reason})`) : error;
  }
}

export class Channel {
  isOpen = true;
  private hasHello = false;
  /** A hello that waits for its features. */
  private begun: Hello | undefined;
  private readonly helloTimer: NodeJS.Timeout | undefined;
  private readonly lanes = new Map<NoticeName | undefined, Lane>();
  private readonly answering = new SerialQueue();
  private readonly asked = new Map<number, OpenRequest>();
  private lastId = 0;
  private unanswered = 0;

  constructor(
    private readonly link: Link,
    ours: Hello,
    private readonly events: ChannelEvents,
    readonly traffic: Traffic = new Traffic(),
  ) {
    const frames = new FrameReader((head) => {
      const take = this.accept(head);
      return (payload) => {
        traffic.count('received', head.code, HEAD_BYTES + payload.length);
        take(payload);
      };
    });
    this.write(encodeFrame(HELLO_CODE, 0, hello, ours));
    if (ours.features) this.send('features', ours.features);
    link.listen(
      (chunk) => {
        try {
          if (this.isOpen) frames.push(chunk);
        } catch (error) {
          if (!this.isOpen) return;
          events.failure(error);
          this.close('a message could not be read');
        }
      },
      () => this.close('it closed the connection'),
    );
    // Last, since nothing could stop the timer of a channel whose constructor threw.
    const isGreeted = this.hasHello && !this.begun;
    if (this.isOpen && !isGreeted) this.helloTimer = setTimeout(() => this.close('it sent no hello'), HELLO_MS);
  }

  /** False if it was not sent, because the link is closed or the peer's rate limit is near. */
  send<Name extends NoticeName>(name: Name, body: NoticeOf<Name>): boolean {
    if (!this.isOpen || !this.lane(name).outgoing.take()) return false;
    this.write(encodeFrame<unknown>(NOTICES[name].code, 0, NOTICES[name].body, body));
    return true;
  }

  /** Rejects with `PeerGoneError`. A caller keeps at most two requests open, which keeps all within the peer's limit. */
  request<Name extends RequestName>(name: Name, body: RequestOf<Name>): Promise<AnswerOf<Name>> {
    return new Promise((resolve, reject) => {
      if (!this.isOpen) throw new PeerGoneError();
      const { code, body: codec, timeoutMs } = REQUESTS[name];
      const id = (this.lastId = (this.lastId % 0xffff_ffff) + 1);
      const frame = encodeFrame<unknown>(code, id, codec, body);
      const timer = setTimeout(() => this.close('it did not answer in time'), timeoutMs);
      this.asked.set(id, { name, resolve, reject, timer });
      this.write(frame);
    });
  }

  close(reason: string): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    clearTimeout(this.helloTimer);
    this.link.close();
    for (const open of this.asked.values()) {
      clearTimeout(open.timer);
      open.reject(new PeerGoneError());
    }
    this.events.closed(reason);
  }

  private write(frame: Uint8Array): void {
    if (this.link.unsentBytes > MAX_UNSENT_BYTES) return this.close('it does not read what it is sent');
    this.traffic.count('sent', frame[0], frame.length);
    this.link.send(frame);
  }

  private lane(name: NoticeName | undefined): Lane {
    let lane = this.lanes.get(name);
    if (!lane) {
      const { rate } = name ? NOTICES[name] : UNKNOWN_NOTICE;
      const outgoing = new TokenBucket({ perSecond: rate.perSecond / 2, burst: rate.burst / 2 });
      this.lanes.set(
        name,
        (lane = { queue: new SerialQueue(), queuedBytes: 0, incoming: new TokenBucket(rate), outgoing }),
      );
    }
    return lane;
  }

  private accept({ code, id, length }: FrameHead): (payload: Uint8Array) => void {
    if (!this.isOpen) throw new PeerGoneError();
    const expecting = <T>(codec: Codec<T>, then: (body: T) => void): ((payload: Uint8Array) => void) => {
      if (length > codec.maxBytes) throw new PeerFault('an oversized message');
      return (payload) => then(decodePayload(codec, payload));
    };
    if ((code === HELLO_CODE) === this.hasHello) throw new PeerFault('a hello out of place');
    if (code === HELLO_CODE) return expecting(hello, (body) => this.receiveHello(body));
    const { begun } = this;
    if (begun) {
      if (code !== NOTICES.features.code) throw new PeerFault('a hello without its features');
      return expecting(NOTICES.features.body, (features) => this.endHandshake({ ...begun, features }));
    }

    const request = REQUEST_NAMES.get(code);
    if (request) return expecting<unknown>(REQUESTS[request].body, (body) => this.receiveRequest(request, id, body));
    const notice = NOTICE_NAMES.get(code);
    if (notice) return expecting<unknown>(NOTICES[notice].body, (body) => this.receiveNotice(notice, body, length));
    if (code < ANSWER_CODE_OFFSET && length <= UNKNOWN_NOTICE.maxBytes) {
      return () => this.lane(undefined).incoming.take() || this.events.overRate();
    }

    const open = this.asked.get(id);
    if (!open || code !== REQUESTS[open.name].code + ANSWER_CODE_OFFSET) throw new PeerFault('an unexpected message');
    return expecting<unknown>(REQUESTS[open.name].answer, (answer) => {
      this.asked.delete(id);
      clearTimeout(open.timer);
      open.resolve(answer);
    });
  }

  private receiveHello(body: Hello): void {
    this.hasHello = true;
    if (body.version >= FEATURES_VERSION) this.begun = body;
    else this.endHandshake(body);
  }

  private endHandshake(body: Hello): void {
    this.begun = undefined;
    clearTimeout(this.helloTimer);
    this.events.hello(body);
  }

  private receiveNotice(name: NoticeName, body: unknown, length: number): void {
    const lane = this.lane(name);
    if (!lane.incoming.take()) return this.events.overRate();
    const cost = length + QUEUED_NOTICE_OVERHEAD;
    // The backlog is our own slowness, so it is not held against the peer.
    if (lane.queuedBytes + cost > MAX_QUEUED_BYTES) return;
    lane.queuedBytes += cost;
    lane.queue
      .run(() => this.isOpen && this.events.notice(name, body))
      .catch((error: unknown) => this.events.failure(error))
      .finally(() => (lane.queuedBytes -= cost));
  }

  private receiveRequest(name: RequestName, id: number, body: unknown): void {
    if (++this.unanswered > MAX_OPEN_REQUESTS) throw new PeerFault('too many open requests');
    const { code, answer: codec } = REQUESTS[name];
    const answer = async (): Promise<void> => {
      await this.link.flushed();
      if (!this.isOpen) return;
      const frame = encodeFrame<unknown>(code + ANSWER_CODE_OFFSET, id, codec, await this.events.request(name, body));
      this.unanswered--;
      if (this.isOpen) this.write(frame);
    };
    const enqueue = (): Promise<void> => this.answering.run(answer);
    (this.events.hold?.(name, body)?.then(enqueue) ?? enqueue()).catch((error: unknown) => this.events.failure(error));
  }
}
