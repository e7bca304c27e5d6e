// What `chain invalidate` and `chain reconsider` share.
import { Args } from '@oclif/core';
import type { NodeResult } from '../src/api/node-methods.js';
import { toHex, tryFromHex } from '../src/support/bytes.js';
import { UsageError } from '../src/support/errors.js';
import { formatCount, plural, quoted } from '../src/support/text.js';

/** A deep change judges every block of the new branch. */
export const PATIENT = { timeoutMs: 24 * 3600_000 };

export const blockArgs = { hash: Args.string({ description: "The block's hash: 64 hex digits", required: true }) };

export function parseBlockHash(typed: string): Uint8Array {
  const text = typed.trim();
  const hash = text.length === 64 ? tryFromHex(text.toLowerCase()) : undefined;
  if (hash) return hash;
  const advice = /^\d{1,12}$/.test(text) ? ` For that height's, run "coincync rpc get_block_by_height ${text}".` : '';
  throw new UsageError(`${quoted(typed)} is not a block's hash, which has 64 hex digits.${advice}`);
}

export function describeMove({ disconnected, connected, height, tip_hash }: NodeResult<'invalidate_block'>): string {
  const tip = `block ${formatCount(height)}, ${toHex(tip_hash)}`;
  if (disconnected + connected === 0) return `The tip is still ${tip}.`;
  return `${plural(disconnected, 'block')} left the main chain, and ${formatCount(connected)} joined it. The tip is ${tip}.`;
}
