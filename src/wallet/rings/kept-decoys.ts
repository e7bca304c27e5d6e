// Follows the members of our past rings through a reorganisation, so that a coin's next ring can hold the same ones.
import type { OutputKind } from '../../protocol/constants.js';
import type { Output } from '../../protocol/transaction.js';
import { toHex } from '../../support/bytes.js';
import { OFF_CHAIN } from '../state/shelves.js';
import type { Decoy, WalletState } from '../state/state.js';

export class KeptDecoys {
  /** By the public key of a member that is off the chain: the coins in whose rings it stood. */
  private displaced = new Map<string, string[]>();

  constructor(private readonly shelf: WalletState['decoys']) {
    this.takeBack(OFF_CHAIN - 1);
  }

  /** The blocks above `tip` have left the chain. Only rings with a member in them are read. */
  takeBack(tip: number): void {
    const isAbove = (decoy: Decoy): decoy is Decoy & { member: NonNullable<Decoy['member']> } =>
      decoy.member !== undefined && (decoy.member.height ?? OFF_CHAIN) > tip;
    this.displaced = new Map();
    for (const [coin, { note }] of this.shelf.items) {
      if (note <= tip) continue;
      const decoys = this.shelf.get(coin) ?? [];
      const gone = decoys.filter(isAbove);
      for (const { member } of gone) {
        if (!this.displaced.get(member.publicKey)?.push(coin)) this.displaced.set(member.publicKey, [coin]);
      }
      if (gone.every(({ member }) => member.height === undefined)) continue;
      this.shelf.set(
        coin,
        decoys.map((each) => (isAbove(each) ? { ...each, member: { ...each.member, height: undefined } } : each)),
      );
    }
  }

  /** For each output of a new block. */
  relocate(output: Output, kind: OutputKind, index: number, blockHeight: number): void {
    if (this.displaced.size === 0) return;
    const [publicKey, commitment] = [toHex(output.stealthAddress), toHex(output.commitment)];
    // A time-locked output may be a stranger's copy, so the search goes on.
    const height = output.lockHeight === undefined ? blockHeight : undefined;
    const isIt = ({ member }: Decoy): boolean =>
      member?.publicKey === publicKey && member.commitment === commitment && member.height === undefined;
    for (const coin of this.displaced.get(publicKey) ?? []) {
      const decoys = this.shelf.get(coin);
      if (!decoys?.some(isIt)) continue;
      this.shelf.set(
        coin,
        decoys.map((each) => (isIt(each) ? { kind, index, member: { publicKey, commitment, height } } : each)),
      );
    }
  }
}
