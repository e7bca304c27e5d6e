// The pages of one file, each unsealed when a value in it is read.
import { CoinCyncError } from '../../support/errors.js';
import type { Page } from '../state/shelf.js';
import { type Frame, openFrame } from './frames.js';
import type { FilledPage } from './records.js';
import type { Source } from './source.js';

export class Pages {
  /** Values that were saved together are mostly read together. */
  private last: { frame: Frame; content: Uint8Array } | undefined;

  constructor(
    private readonly source: Source,
    private readonly key: Uint8Array,
  ) {}

  pageOf(frame: Frame): Page {
    return { read: () => this.read(frame) };
  }

  /** Once they are on disk: their items let go of the memory or the earlier file that held them. */
  adopt(filled: readonly FilledPage[]): void {
    for (const { frame, items } of filled) {
      const page = this.pageOf(frame);
      let start = 0;
      for (const item of items) {
        [item.page, item.start] = [page, start];
        start += item.length;
      }
    }
  }

  private read(frame: Frame): Uint8Array {
    if (this.last?.frame === frame) return this.last.content;
    const content = openFrame(this.source, frame, this.key);
    if (!content) {
      throw new CoinCyncError(`${this.source.path} has been replaced or damaged since it was opened. Open it again.`);
    }
    this.last = { frame, content };
    return content;
  }
}
