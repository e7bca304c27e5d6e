// Which lines the arrow keys may bring back.
import type { Catalogue } from '../../catalogue.js';
import { looksSecret } from '../../settings/rules.js';
import { findCall } from './calls.js';
import { scanWords } from './words.js';

/** Only commands: any other line may be a password or a mnemonic, typed in the wrong place. */
export function mayBeRecalled(catalogue: Catalogue, line: string): boolean {
  const words = scanWords(line).map(({ text }) => text);
  let call: ReturnType<typeof findCall>;
  try {
    call = findCall(catalogue, words);
  } catch {
    return false;
  }
  if (call?.is !== 'command') return call !== undefined && words.length <= 3;
  const flags = call.argv.filter((word) => word.startsWith('-')).map((word) => word.replace(/^-+|=.*$/gs, ''));
  if (flags.some((name) => looksSecret(name) && !(name in call.command.flags))) return false;
  // "address", "balance" and "history" are among the words that a mnemonic can start with.
  return flags.length > 0 || call.argv.length <= Object.keys(call.command.args).length;
}
