/** The part of JavaScript's WebAssembly interface that the engine uses. Node's own types leave it out. */

export const PAGE_BYTES = 2 ** 16;
export const MAX_PAGES = 2 ** 16;

export interface Memory {
  readonly buffer: SharedArrayBuffer;
  /** Returns the number of pages before. */
  grow(pages: number): number;
}

/** Compiled code. It holds no memory. */
export type Module = object;

/** Addresses go in as they are. One that came out would be negative past 2 GiB, so none does. */
export type Functions<Name extends string = string> = Record<Name, (...operands: number[]) => void>;

interface Runtime {
  Memory: new (limits: { initial: number; maximum: number; shared: true }) => Memory;
  Module: new (bytes: Uint8Array) => Module;
  Instance: new (module: Module, imports: object) => { exports: Functions };
}

const runtime = (): Runtime => (globalThis as unknown as { WebAssembly: Runtime }).WebAssembly;

export const createMemory = (bytes: number): Memory =>
  new (runtime().Memory)({ initial: Math.ceil(bytes / PAGE_BYTES), maximum: MAX_PAGES, shared: true });

export const compile = (bytes: Uint8Array): Module => new (runtime().Module)(bytes);

export const instantiate = <Name extends string>(
  module: Module,
  memory: Memory,
  functions: Functions = {},
): Functions<Name> => new (runtime().Instance)(module, { memory: { memory }, functions }).exports;
