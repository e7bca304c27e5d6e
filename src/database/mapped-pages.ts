// Each page of a database that is read counts towards the process's resident memory, until the system needs the room.
// A first sync reads nearly all of them, and LMDB maps a growing file several times, so the figure would grow with the chain.
import { readFileSync, realpathSync } from 'node:fs';
import { loadAddonPart } from '../support/addon.js';
import { utf8 } from '../support/bytes.js';

export const MAX_MAPPED_BYTES = 128 * 2 ** 20;

interface Addon {
  release: (realPath: Uint8Array) => void;
}

/** Of all files, the program's own among them. A file on tmpfs counts as shared memory. */
function mappedBytes(): number {
  const sizes = readFileSync('/proc/self/status', 'latin1').matchAll(/^Rss(?:File|Shmem):\s*(\d+) kB/gm);
  return 1024 * [...sizes].reduce((sum, [, kibibytes]) => sum + Number(kibibytes), 0);
}

/** It needs Linux and the addon, and does nothing elsewhere. */
export class MappedPages {
  private readonly addon = loadAddonPart('mappedPages') as Addon | undefined;
  private afterRelease = 0;

  constructor(
    private readonly path: string,
    private readonly limit: number = MAX_MAPPED_BYTES,
  ) {}

  /** Past the limit, leaves the file's pages to the system's cache. The caller owes that its thread has the file open. */
  trim(): void {
    try {
      if (!this.addon || mappedBytes() - this.afterRelease <= this.limit) return;
      this.addon.release(utf8(realpathSync(this.path)));
      this.afterRelease = mappedBytes();
    } catch {
      // Without /proc the figure grows, which harms nothing.
    }
  }
}
