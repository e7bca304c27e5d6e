// The signed messages of setup that a member has before it, and its own.
import { multiplyBase } from '../../../crypto/point.js';
import type { Network } from '../../../protocol/network.js';
import { equalBytes, toHex } from '../../../support/bytes.js';
import { type Header, NO_TOPIC, NO_WALLET, parseHeader } from '../exchange/header.js';
import { identityKeyOf } from '../exchange/identity.js';
import { type Message, openMessage, sealMessage } from '../exchange/message.js';
import { nameOf } from '../exchange/names.js';
import { describeProblem } from '../exchange/problems.js';
import type { MessageFile } from '../exchange/read-folder.js';
import { encodeHello, encodeStop, KINDS, pledgeOf } from './bodies.js';
import { STOP_REASONS, type StopReason } from './faults.js';
import type { SetupState } from './state.js';

/** A message that carries its writer's signature. */
export interface Letter extends Header {
  file: string;
  bytes: Uint8Array;
  content: Pick<Message, 'readers' | 'body'> | 'not-for-us' | 'malformed';
}

export class Post {
  readonly identityKey: Uint8Array;
  readonly warnings: string[] = [];
  private readonly letters = new Map<string, Letter>();
  /** Keys that are known to be sound, which is slow to check. */
  private readonly writers: Uint8Array[] = [];

  constructor(
    private readonly state: Pick<SetupState, 'identitySecret' | 'constant' | 'viewBytes' | 'terms' | 'height'>,
    readonly network: Network,
  ) {
    this.identityKey = identityKeyOf(state.identitySecret);
  }

  /** For a message that this member wrote, or has accepted before. */
  keep(bytes: Uint8Array): Letter {
    const header = parseHeader(bytes);
    if (!('problem' in header)) this.writers.push(header.writer);
    const letter = 'problem' in header ? undefined : this.take({ name: nameOf(header), bytes });
    if (!letter) throw new RangeError('a stored message does not open');
    return letter;
  }

  /** Of another network it takes a first message, so that its writer can be named, and the stop that withdraws it. */
  take({ name, bytes }: MessageFile): Letter | undefined {
    const header = parseHeader(bytes);
    if ('problem' in header) return void this.warnings.push(describeProblem(name, header.problem));
    if (header.topic !== NO_TOPIC) return undefined;
    const known = this.letters.get(header.id);
    if (known) return known;
    const isOfAnyNetwork = header.kind === KINDS.hello || header.kind === KINDS.stop;
    const network = isOfAnyNetwork ? { checkpoints: { 0: header.genesis } } : this.network;
    const isKnown = this.writers.some((key) => equalBytes(key, header.writer));
    const opened = openMessage(
      bytes,
      { network, ...(isKnown && { writers: this.writers }) },
      this.state.identitySecret,
    );
    let content: Letter['content'];
    if (!('problem' in opened)) content = opened;
    else if (opened.problem === 'not-for-us' || opened.problem === 'malformed') content = opened.problem;
    else return void this.warnings.push(describeProblem(name, opened.problem));
    if (!isKnown) this.writers.push(header.writer);
    const letter = { ...header, file: name, bytes, content };
    this.letters.set(header.id, letter);
    return letter;
  }

  /** In the order in which they came. */
  ofKind(kind: string, writer?: Uint8Array): Letter[] {
    return [...this.letters.values()].filter(
      (letter) => letter.kind === kind && (!writer || equalBytes(letter.writer, writer)),
    );
  }

  writersOf(kind: string): Set<string> {
    return new Set(this.ofKind(kind).map(({ writer }) => toHex(writer)));
  }

  seal(kind: string, body: Uint8Array, readers: readonly Uint8Array[], walletId = NO_WALLET): Uint8Array {
    const { identitySecret } = this.state;
    return sealMessage({ network: this.network, walletId, kind, identitySecret, readers, body });
  }

  ownHello(): Uint8Array {
    const { terms, height, constant, viewBytes } = this.state;
    const pledge = pledgeOf(this.identityKey, multiplyBase(constant), viewBytes);
    return this.seal(KINDS.hello, encodeHello({ ...terms, height, pledge }), []);
  }

  ownStop(reason: StopReason, about: Uint8Array, readers: readonly Uint8Array[]): Uint8Array {
    return this.seal(KINDS.stop, encodeStop({ reason: STOP_REASONS.indexOf(reason), about }), readers);
  }
}
