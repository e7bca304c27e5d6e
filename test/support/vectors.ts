import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

export const vectorPath = (name: string) => fileURLToPath(new URL(`../vectors/${name}`, import.meta.url));

export const jsonVectors = (name: string) => JSON.parse(readFileSync(vectorPath(name), 'utf8'));

/** The encoded blocks of a block file, from height 1. */
export const vectorBlocks = (name: string) =>
  readFileSync(vectorPath(name), 'utf8')
    .trim()
    .split('\n')
    .map((line) => new Uint8Array(Buffer.from(line, 'hex')));
