// The part of a wallet command that needs the wallet. It runs in whichever process has the wallet open.
import type { z } from 'zod';
import type { NodeLink } from '../../../src/wallet/node-link.js';
import type { SyncReport, Wallet, WalletView } from '../../../src/wallet/wallet.js';

export interface OpenWallet {
  wallet: Wallet;
  signal: AbortSignal;
}

export interface ConnectedWallet extends OpenWallet {
  node: NodeLink;
}

/** A wallet that is open and has just scanned the chain. */
export interface SyncedWallet extends ConnectedWallet {
  report: SyncReport;
}

/** What an operation is given, by what it says that it needs. */
export interface Contexts {
  /** To read, with no node and no lock. */
  view: { wallet: WalletView };
  /** To change, with no node. */
  open: OpenWallet;
  /** With a node, and no scan first. */
  connected: ConnectedWallet;
  synced: SyncedWallet;
}

export type Need = keyof Contexts;

/**
 * Its parameters and its result may cross to another process, so they hold only what JSON does, `bigint`s, bytes and
 * `undefined`. It opens no file, asks no question and prints no result. It may call `note`, `warn`, `paint` and
 * `withProgress`, which reach the terminal of the command that asked. Others may share its wallet, so it makes each
 * change inside one `wallet.use`.
 */
export interface Operation<Params = unknown, Result = unknown, Needs extends Need = Need> {
  readonly name: string;
  readonly needs: Needs;
  /** For what gives away a secret or replaces records wholesale: a server's token is then not enough. */
  readonly needsPassword?: boolean;
  /** For what speaks for a shared wallet's member, or redirects a contact. No token will do, but a shell does not ask again. */
  readonly refusesToken?: boolean;
  /** It may broadcast a payment, so a lost answer leaves that in doubt. */
  readonly pays?: boolean;
  readonly params: z.ZodType<Params>;
  run(context: Contexts[Needs], params: Params): Result | Promise<Result>;
}

/** A command's result, ready for `WalletCommand.show`. */
export interface Printable {
  json: unknown;
  text: string;
}

export function operation<Params, Result, Needs extends Need>(
  definition: Operation<Params, Result, Needs>,
): Operation<Params, Result, Needs> {
  return definition;
}
