/** Merlin transcripts, over the three operations of STROBE-128 that they use. */
import { utf8 } from '../support/bytes.js';
import { group } from './backend.js';

const STATE_BYTES = 200;
const RATE = 166;

const INBOUND = 1;
const APPLICATION = 2;
const CIPHER = 4;
const META = 16;

export class Transcript {
  private constructor(
    private readonly state: Uint8Array,
    private position: number,
    /** One past where the current operation began in this block, or 0 if it began in an earlier one. */
    private operationStart: number,
  ) {}

  static create(label: string): Transcript {
    const state = new Uint8Array(STATE_BYTES);
    state.set([1, RATE + 2, 1, 0, 1, 96, ...utf8('STROBEv1.0.2')]);
    group.keccakPermute(state);
    const transcript = new Transcript(state, 0, 0);
    transcript.begin(META | APPLICATION);
    transcript.absorb(utf8('Merlin v1.0'));
    transcript.append('dom-sep', utf8(label));
    return transcript;
  }

  clone(): Transcript {
    return new Transcript(this.state.slice(), this.position, this.operationStart);
  }

  /** Labels are ASCII. */
  append(label: string, message: Uint8Array): void {
    this.frame(label, message.length);
    this.begin(APPLICATION);
    this.absorb(message);
  }

  challenge(label: string, length: number): Uint8Array {
    this.frame(label, length);
    this.begin(INBOUND | APPLICATION | CIPHER);
    if (this.position !== 0) this.permute();
    const bytes = new Uint8Array(length);
    for (let i = 0; i < length; i++) {
      bytes[i] = this.state[this.position];
      this.state[this.position] = 0;
      if (++this.position === RATE) this.permute();
    }
    return bytes;
  }

  private frame(label: string, length: number): void {
    this.begin(META | APPLICATION);
    for (let i = 0; i < label.length; i++) this.absorbByte(label.charCodeAt(i));
    for (let shift = 0; shift < 32; shift += 8) this.absorbByte((length >>> shift) & 0xff);
  }

  private begin(flags: number): void {
    const previousStart = this.operationStart;
    this.operationStart = this.position + 1;
    this.absorbByte(previousStart);
    this.absorbByte(flags);
  }

  private absorb(bytes: Uint8Array): void {
    for (let i = 0; i < bytes.length; i++) this.absorbByte(bytes[i]);
  }

  private absorbByte(byte: number): void {
    this.state[this.position] ^= byte;
    if (++this.position === RATE) this.permute();
  }

  private permute(): void {
    this.state[this.position] ^= this.operationStart;
    this.state[this.position + 1] ^= 0x04;
    this.state[RATE + 1] ^= 0x80;
    group.keccakPermute(this.state);
    this.position = 0;
    this.operationStart = 0;
  }
}
