// Which flags a settings file may give, where, and what displaces them.
import type { Command } from '@oclif/core';

/** What the rules need of a flag, from the manifest or from a command's class. */
interface FlagFacts {
  env?: string | undefined;
  helpGroup?: string | undefined;
  exclusive?: string[] | undefined;
}

const names = (list: string): Set<string> => new Set(list.split(' '));

/** With the global flags, these mean the same to every command, and so may stand outside any section. */
const SHARED = names('node proxy log-level log-format log-file wallet-file password-file');

export function isShared(name: string, flag: FlagFacts): boolean {
  // An audit ignores COINCYNC_NODE too: with --node it would check another's chain in place of this one.
  if (name === 'node') return flag.env !== undefined;
  return flag.helpGroup === 'GLOBAL' || SHARED.has(name);
}

/** Each agrees to something, or does something once, and would do so at every run. */
const FOR_ONE_RUN = names(
  'yes force again paid-epoch cancel-payout new-wallet charge ignore discard sweep freeze thaw salvage replace remove trust-maker confirm restart',
);
/** A command that pays takes these and the shared ones, and no other: a flag added to it later starts out refused. */
const SAFE_WHEN_PAYING = names('priority max-fee exchange dry-run address-column amount-column memo-column');

const pays = ({ id, flags }: Command.Cached): boolean =>
  id === 'wallet:submit' || (id.startsWith('wallet:') && 'yes' in flags);

/** A server's token in a file is for the server. Any other wallet command could spend with it, and no password. */
export function meantFor(commands: Command.Cached[], name: string): Command.Cached[] {
  const server = name === 'token-file' && commands.find(({ id }) => id === 'wallet:serve');
  return server ? [server] : commands;
}

/** Why the file may not give this flag to this command, if it may not. */
export function refusalOf(command: Command.Cached, name: string): string | undefined {
  if (name === 'config') return 'one settings file cannot name another.';
  if (name === 'token-file' && command.id.startsWith('wallet:') && command.id !== 'wallet:serve')
    return "it would stand in for the wallet's password at every run. Type --token-file when you mean it.";
  if (pays(command) && !SAFE_WHEN_PAYING.has(name) && !isShared(name, command.flags[name])) {
    const words = command.id.replaceAll(':', ' ');
    return `from a file it could make "${words}" pay what you did not ask for. Type --${name} when you mean it.`;
  }
  return FOR_ONE_RUN.has(name)
    ? `it is for one run, and a file would repeat it at every run. Type --${name} when you mean it.`
    : undefined;
}

export const looksSecret = (name: string): boolean =>
  /(^|[-_])(pass(word|phrase)?|token|secret|mnemonic|(api|view|spend|private)[-_]?key)([-_]\d+)?$|^seed$|password$/i.test(
    name,
  );

/** Where secrets go in place of the file. */
export function adviceOnSecret(name: string): string {
  if (/api/.test(name)) return 'Set the variable COINCYNC_RPC_API_KEY.';
  if (/token/.test(name)) return 'Keep it in a file of its own, and name that with token-file or wallet-token-file.';
  if (/notify/.test(name)) return 'Keep it in a file of its own, and name that with notify-secret-file.';
  if (/pass/.test(name)) return 'Keep it in a file of its own, and name that with password-file or pool-password-file.';
  return 'Remove it.';
}

/** Flags that answer one question, beyond those that the parser knows to exclude each other. */
const RIVALS = [names('network network-file testnet'), names('pool node'), names('message message-file')];

export function rivalsOf(name: string, flags: Record<string, FlagFacts>): string[] {
  const excludes = (one: string, other: string): boolean => flags[one].exclusive?.includes(other) ?? false;
  const shareQuestion = (other: string): boolean => RIVALS.some((group) => group.has(name) && group.has(other));
  return Object.keys(flags).filter(
    (other) => other !== name && (excludes(name, other) || excludes(other, name) || shareQuestion(other)),
  );
}

/** Variables that a command reads for itself when the flag is missing, by flag or by `topic flag`. */
const STAND_INS = new Map([
  ['password-file', 'COINCYNC_WALLET_PASSWORD'],
  ['pool-password-file', 'COINCYNC_MINER_POOL_PASSWORD'],
  ['notify-secret-file', 'COINCYNC_NOTIFY_SECRET'],
  ['token-file', 'COINCYNC_WALLET_RPC_TOKEN'],
  ['wallet-token-file', 'COINCYNC_WALLET_RPC_TOKEN'],
  ['stratum file', 'COINCYNC_STRATUM_BANLIST_PATH'],
]);

/** The variable that now answers for this flag, if one is set. */
export function variableFor(commandId: string, name: string, flag: FlagFacts): string | undefined {
  const variable = flag.env ?? STAND_INS.get(name) ?? STAND_INS.get(`${commandId.split(':')[0]} ${name}`);
  return variable !== undefined && process.env[variable] ? variable : undefined;
}
