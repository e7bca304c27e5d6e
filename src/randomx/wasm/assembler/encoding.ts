/** The bytes of WebAssembly's binary format. */

/** Bytes, nested so that pieces join without being copied. */
export type Code = number | readonly Code[];

export const TYPE_CODES = { i32: 0x7f, i64: 0x7e, v128: 0x7b } as const;
export type ValueType = keyof typeof TYPE_CODES;

/** Code that leaves one value on the stack. Only the type checker sees `type`. */
export type Value<Type extends ValueType> = readonly Code[] & { readonly type?: Type };
export type I32 = Value<'i32'>;
export type I64 = Value<'i64'>;
export type V128 = Value<'v128'>;

/** LEB128 of a number below 2³². */
export const unsigned = (value: number): Code =>
  value < 0x80 ? value : [(value & 0x7f) | 0x80, unsigned(value >>> 7)];

/** LEB128 of a signed 32-bit number. */
export const signed = (value: number): Code =>
  value >= -0x40 && value < 0x40 ? value & 0x7f : [(value & 0x7f) | 0x80, signed(value >> 7)];

/** LEB128 of a signed 64-bit number. */
export const signedBig = (value: bigint): Code =>
  value >= -0x8000_0000n && value < 0x8000_0000n
    ? signed(Number(value))
    : [Number(value & 0x7fn) | 0x80, signedBig(value >> 7n)];

export const list = (items: readonly Code[]): Code => [unsigned(items.length), items];

export const text = (ascii: string): Code => list(Array.from(ascii, (letter) => letter.charCodeAt(0)));

const LENGTH_BYTES = 3;

/** Flattens code into bytes. */
export class Writer {
  #bytes = new Uint8Array(1 << 14);
  #length = 0;

  get bytes(): Uint8Array {
    return this.#bytes.subarray(0, this.#length);
  }

  write(code: readonly Code[]): void {
    for (let index = 0; index < code.length; index++) {
      const piece = code[index];
      if (typeof piece !== 'number') this.write(piece);
      else {
        if (this.#length === this.#bytes.length) this.#grow();
        this.#bytes[this.#length++] = piece;
      }
    }
  }

  /** Puts its length before whatever `content` writes, in a LEB128 of fixed width. */
  sized(content: () => void): void {
    const start = this.#length;
    this.write(new Array<number>(LENGTH_BYTES).fill(0));
    content();
    const length = this.#length - start - LENGTH_BYTES;
    if (length >= 128 ** LENGTH_BYTES) throw new RangeError('the WebAssembly module is too long');
    this.#bytes.set([length | 0x80, (length >> 7) | 0x80, length >> 14], start);
  }

  #grow(): void {
    const larger = new Uint8Array(2 * this.#bytes.length);
    larger.set(this.#bytes);
    this.#bytes = larger;
  }
}
