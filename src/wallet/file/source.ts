// Reads any part of one wallet file.
import { closeSync, fstatSync, openSync, readSync, type Stats } from 'node:fs';
import { fileError } from '../../support/files.js';

export class Source {
  private descriptor: number | undefined;

  constructor(readonly path: string) {}

  /** Until `release`, reads go to this very file, even if it is removed or replaced. Otherwise they go by name. */
  hold(): void {
    this.descriptor ??= this.open();
  }

  release(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  stats(): Stats {
    return this.using((descriptor) => fstatSync(descriptor));
  }

  /** Fewer where the file ends. */
  read(offset: number, length: number): Buffer {
    return this.using((descriptor) => {
      const bytes = Buffer.allocUnsafe(length);
      let filled = 0;
      for (let count = -1; count !== 0 && filled < length; filled += count) {
        count = readSync(descriptor, bytes, filled, length - filled, offset + filled);
      }
      return bytes.subarray(0, filled);
    });
  }

  private open(): number {
    try {
      return openSync(this.path, 'r');
    } catch (error) {
      throw fileError('read', this.path, error);
    }
  }

  private using<T>(work: (descriptor: number) => T): T {
    const descriptor = this.descriptor ?? this.open();
    try {
      return work(descriptor);
    } catch (error) {
      throw fileError('read', this.path, error);
    } finally {
      if (descriptor !== this.descriptor) closeSync(descriptor);
    }
  }
}
