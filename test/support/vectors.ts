import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { fromHex } from '../../src/support/bytes.js';

export const vectorPath = (name: string) => fileURLToPath(new URL(`../vectors/${name}`, import.meta.url));
export const jsonVectors = (name: string) => JSON.parse(readFileSync(vectorPath(name), 'utf8'));
export const vectorLines = (name: string) => readFileSync(vectorPath(name), 'utf8').trim().split('\n');
export const vectorBlocks = (name: string) => vectorLines(name).map(fromHex);
