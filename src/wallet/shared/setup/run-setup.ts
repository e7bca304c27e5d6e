// Setup with its files. The state is saved before a message leaves, and the backup is written before the wallet.
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { equalBytes, toHex } from '../../../support/bytes.js';
import { CoinCyncError, UsageError } from '../../../support/errors.js';
import { makePrivateDirectory, removeDrafts } from '../../../support/files.js';
import { acquireLock } from '../../../support/lock.js';
import { quoted } from '../../../support/text.js';
import { type Membership, ownMember } from '../../keys/membership.js';
import { foldName } from '../../state/books.js';
import { Wallet, type WalletOptions, WalletView } from '../../wallet.js';
import { backupOf, defaultBackupPath, writeBackup } from '../backup/backup-file.js';
import { identityKeyOf } from '../exchange/identity.js';
import { writeMessage } from '../exchange/write-folder.js';
import type { Terms } from './bodies.js';
import { SetupFault } from './faults.js';
import { fingerprintOf, requireFingerprint, sharedAddressOf } from './fingerprint.js';
import { isInFolder, makeFolder, readSetupFolder } from './folder.js';
import { SetupFile } from './setup-file.js';
import { beginSetup, checkTerms, type SetupState } from './state.js';
import { advanceSetup, type Agreed, hasVouchedIn, succeeding, type Waiting } from './step.js';

/** After the first run, what is left out is as it was. */
export interface SetupRequest {
  terms: { [Name in keyof Terms]?: Terms[Name] | undefined };
  exchange?: string | undefined;
  fingerprint?: string | undefined;
  backupPath?: string | undefined;
  restart?: boolean | undefined;
  /** Asked once for each attempt. Undefined for a member that has no node. */
  chainHeight: () => Promise<number | undefined>;
  warn: (message: string) => void;
}

interface Settled {
  members: string[];
  fingerprint: string;
  restoreHeight: number;
}

export type SetupReport = { terms: Terms; written: string[]; exchange?: string } & (
  Waiting | ({ stage: 'comparing' } & Settled) | ({ stage: 'done'; address: string; backupPath?: string } & Settled)
);

/** For a new attempt. `previous` is the one that it replaces. */
export function startOf(
  { terms, exchange: named }: Pick<SetupRequest, 'terms' | 'exchange'>,
  previous?: SetupState,
): Pick<SetupState, 'terms' | 'exchange'> {
  const { threshold = previous?.terms.threshold, memberCount = previous?.terms.memberCount } = terms;
  const [name, exchange] = [terms.name ?? previous?.terms.name, named ?? previous?.exchange];
  if (threshold !== undefined && memberCount !== undefined && name !== undefined && exchange !== undefined) {
    return { terms: checkTerms({ threshold, memberCount, name }), exchange };
  }
  const flags = Object.entries({ threshold, members: memberCount, name, exchange });
  const missing = flags.flatMap(([flag, value]) => (value === undefined ? `--${flag}` : []));
  throw new UsageError(`No setup has begun for this wallet file, and the first run needs ${missing.join(', ')}.`);
}

function isAsAsked(terms: Terms, asked: SetupRequest['terms']): boolean {
  const { name = terms.name, threshold = terms.threshold, memberCount = terms.memberCount } = asked;
  return foldName(name) === foldName(terms.name) && threshold === terms.threshold && memberCount === terms.memberCount;
}

const describeTerms = ({ name, threshold, memberCount }: Terms): string =>
  `${threshold} of ${memberCount}, with you as ${quoted(name)}`;

const settledOf = (membership: Membership, restoreHeight: number, { network }: WalletOptions): Settled => ({
  members: membership.members.map(({ name }) => name),
  fingerprint: fingerprintOf(membership, network),
  restoreHeight,
});

/** A run after the last gives the same again, and clears up after one that was cut short. */
async function reportFinished(options: WalletOptions, file: SetupFile, request: SetupRequest): Promise<SetupReport> {
  const wallet = await WalletView.read(options);
  const { keyring, restoreHeight, address } = wallet;
  const { membership } = keyring;
  const taken = (what: string): CoinCyncError =>
    new CoinCyncError(
      `${options.path} already exists, and is left as it is: ${what}. Name a new file with --wallet-file.`,
    );
  if (!membership) throw taken('it is not a shared wallet');
  const { name } = ownMember(membership);
  const terms = { name, threshold: membership.threshold, memberCount: membership.members.length };
  if (request.restart || !isAsAsked(terms, request.terms)) throw taken(`it is finished, as ${describeTerms(terms)}`);
  const settled = settledOf(membership, restoreHeight, options);
  if (request.fingerprint !== undefined) requireFingerprint(request.fingerprint, settled.fingerprint);
  const left = await file.read();
  if (left && !equalBytes(left.identitySecret, membership.identitySecret)) {
    throw new CoinCyncError(`${options.path} is another wallet than the one that ${file.path} is for. Move one away.`);
  }
  // A backup that is asked for is never passed over, and the run that was cut short did not say where its own is.
  const owesBackup = request.backupPath !== undefined || (left !== undefined && request.fingerprint !== undefined);
  const backupPath = owesBackup && backupPathFor(options, file, request.exchange ?? left?.exchange, request);
  if (backupPath) await writeBackup({ ...options, path: backupPath }, backupOf(wallet), options.random);
  if (left) await file.remove();
  return { stage: 'done', terms, written: [], ...settled, address, ...(backupPath && { backupPath }) };
}

async function stateFor(
  options: WalletOptions,
  file: SetupFile,
  stored: SetupState | undefined,
  request: SetupRequest,
): Promise<SetupState> {
  if (stored && !request.restart) {
    if (!isAsAsked(stored.terms, request.terms)) {
      throw new CoinCyncError(
        `This setup began as ${describeTerms(stored.terms)}. Leave those flags out to go on, or add --restart to change them.`,
      );
    }
    const { exchange = stored.exchange } = request;
    return exchange === stored.exchange ? stored : { ...stored, exchange };
  }
  const start = { ...startOf(request, stored), height: await request.chainHeight() };
  const state = beginSetup(start, options.random);
  if (!stored) return state;
  if (hasVouchedIn(stored)) {
    const aside = `${file.path}.abandoned-${toHex(identityKeyOf(stored.identitySecret)).slice(0, 8)}`;
    await file.write(stored, aside);
    request.warn(
      `The others could have finished the attempt that you leave, so your share of it is kept as ${aside}. ` +
        'Delete it once you know that nobody uses that wallet.',
    );
  }
  return succeeding(stored, state, options.network);
}

async function finish(options: WalletOptions, agreed: Agreed, backupPath: string): Promise<void> {
  const { membership, restoreHeight } = agreed;
  // A kill may have left one, and it holds the share.
  await removeDrafts(backupPath);
  await writeBackup({ ...options, path: backupPath }, { membership, restoreHeight }, options.random);
  await (await Wallet.createShared({ ...options, membership, restoreHeight })).close();
}

function backupPathFor(
  { path }: WalletOptions,
  file: SetupFile,
  exchange: string | undefined,
  request: SetupRequest,
): string {
  const { backupPath = defaultBackupPath(path) } = request;
  if (backupPath === path || backupPath === file.path) throw new UsageError('--backup-file needs a file of its own.');
  if (request.backupPath !== undefined && exchange !== undefined && isInFolder(backupPath, exchange)) {
    throw new UsageError('--backup-file is in the exchange folder, where every member could try passwords on it.');
  }
  return backupPath;
}

async function advance(options: WalletOptions, file: SetupFile, request: SetupRequest): Promise<SetupReport> {
  const [{ network, path }, { warn }] = [options, request];
  const stored = await file.read();
  const before = await stateFor(options, file, stored, request);
  const { terms, exchange } = before;
  const backupPath = backupPathFor(options, file, exchange, request);
  if (isInFolder(path, exchange)) {
    warn(`${path} is in the exchange folder, where every member could try passwords on it. Keep the two apart.`);
  }
  if (request.exchange !== undefined && (await makeFolder(exchange)) && stored && !request.restart) {
    warn(`There was no folder ${exchange}, so a new one was made. Check that it is the one that the others use.`);
  }

  const folder = await readSetupFolder(exchange, network);
  const { state, messages, warnings, outcome } = advanceSetup(before, network, folder.files);
  for (const warning of new Set([...folder.warnings, ...warnings])) warn(warning);
  if (state !== stored) await file.write(state);
  const written: string[] = [];
  for (const message of messages) {
    const { name, isNew } = await writeMessage(exchange, message);
    if (isNew) written.push(name);
  }
  if (outcome instanceof SetupFault) throw outcome;
  if (outcome.stage !== 'agreed') return { terms, exchange, written, ...outcome };

  const report = { terms, exchange, written, ...settledOf(outcome.membership, outcome.restoreHeight, options) };
  if (request.fingerprint === undefined) return { stage: 'comparing', ...report };
  requireFingerprint(request.fingerprint, report.fingerprint);
  await finish(options, outcome, backupPath);
  await file.remove();
  return { stage: 'done', ...report, address: sharedAddressOf(outcome.membership, network), backupPath };
}

/** Takes setup as far as the folder allows. A fingerprint that comes too early is passed over. */
export async function runSetup(options: WalletOptions, request: SetupRequest): Promise<SetupReport> {
  const file = new SetupFile(options, options.random);
  await makePrivateDirectory(dirname(file.path));
  const lock = await acquireLock(file.path, (holder) => `${file.path} is in use by ${holder}. Wait for it to end.`);
  try {
    return await (existsSync(options.path) ? reportFinished : advance)(options, file, request);
  } finally {
    await lock.release();
  }
}
