// The binary and its threads run from a few large files in dist/bundled, with the bytecode that V8 made of them at
// build time. scripts/bundle-program.js makes the files, and scripts/cache-code.js the bytecode.
import { closeSync, fstatSync, openSync, readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { cachedDataVersionTag } from 'node:v8';
import { Script } from 'node:vm';
import { crc32 } from 'node:zlib';

const CHECKSUM_BYTES = 4;
const WRITABLE_BY_OTHERS = 0o022;
/** How one bundle names another. */
const BUNDLE_PREFIX = 'bundle:';

/** What a bundle's file evaluates to. A script from a code cache cannot use `import()`, so it is handed one. */
type Body = (
  module: { exports: unknown },
  require: (name: string) => unknown,
  importPackage: (name: string) => Promise<unknown>,
  bundleUrl: string,
) => void;

export interface Bundle {
  exports: unknown;
  isFromCache: boolean;
  /** The contents of a cache file, with every function that has run so far. */
  makeCache: () => Buffer;
}

/** A module given to `node --import` may hook or patch the product's modules, and can only reach them as files. */
export function usesBundles(): boolean {
  return !process.execArgv.some((word) => /^--import(=|$)/.test(word));
}

/** V8 runs bytecode unchecked, and knows its source only by the length. This finds a damaged cache and a stale one. */
const checksumOf = (source: Buffer, bytecode: Buffer): number => crc32(bytecode, crc32(source));

/** The bundles of one folder. Each is loaded once. */
export class Bundles {
  private readonly loaded = new Map<string, Bundle>();
  private readonly importedPackages = new Map<string, unknown>();

  constructor(private readonly folder: string) {}

  /** Bytecode suits one version of V8 with one set of flags, which the tag stands for. */
  cachePath(name: string): string {
    return join(this.folder, `${name}.${cachedDataVersionTag()}.cache`);
  }

  load(name: string): Bundle {
    const known = this.loaded.get(name);
    if (known) return known;
    const filename = join(this.folder, `${name}.cjs`);
    const source = readFileSync(filename);
    const cachedData = this.readBytecode(name, source, statSync(filename).uid);
    const script = new Script(source.toString(), { filename, cachedData });
    const bundle: Bundle = {
      exports: {},
      isFromCache: script.cachedDataRejected === false,
      makeCache: () => {
        const bytecode = script.createCachedData();
        const checksum = Buffer.alloc(CHECKSUM_BYTES);
        checksum.writeUInt32LE(checksumOf(source, bytecode));
        return Buffer.concat([bytecode, checksum]);
      },
    };
    const requireHere = createRequire(filename);
    const require = (wanted: string): unknown =>
      wanted.startsWith(BUNDLE_PREFIX)
        ? this.load(wanted.slice(BUNDLE_PREFIX.length)).exports
        : (this.importedPackages.get(wanted) ?? requireHere(wanted));
    (script.runInThisContext() as Body)(
      bundle,
      Object.assign(require, requireHere),
      async (wanted) => this.importedPackages.set(wanted, await import(wanted)).get(wanted),
      pathToFileURL(filename).href,
    );
    this.loaded.set(name, bundle);
    return bundle;
  }

  /** A cache is code, so it counts only if nobody but the bundle's owner can have written it. */
  private readBytecode(name: string, source: Buffer, owner: number): Buffer | undefined {
    let file: number | undefined;
    try {
      file = openSync(this.cachePath(name), 'r');
      const { uid, mode } = fstatSync(file);
      // Windows has no such bits. There the cache inherits the folder's rights, as the bundle does.
      if (uid !== owner || (process.platform !== 'win32' && mode & WRITABLE_BY_OTHERS)) return undefined;
      const cache = readFileSync(file);
      const bytecode = cache.subarray(0, -CHECKSUM_BYTES);
      return cache.readUInt32LE(bytecode.length) === checksumOf(source, bytecode) ? bytecode : undefined;
    } catch {
      // Without a cache the bundle is compiled, which only takes longer.
      return undefined;
    } finally {
      if (file !== undefined) closeSync(file);
    }
  }
}
