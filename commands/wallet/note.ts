import { Args, Flags } from '@oclif/core';
import { card } from '../../cli/terminal/output.js';
import { WalletCommand, walletFlags } from '../../cli/wallet/command.js';
import { walletNodeFlags } from '../../cli/wallet/nodes.js';
import { UsageError } from '../../src/support/errors.js';
import { printable } from '../../src/support/text.js';

export default class WalletNote extends WalletCommand<typeof WalletNote> {
  static override summary = 'Write, show or remove a private note on a transaction';
  static override description =
    'A note stays in the wallet file, and shows in the history. A node is asked only for a transaction that the wallet has not seen.';
  static override examples = [
    'coincync wallet note 5f3a "Flour for March"',
    'coincync wallet note 5f3a',
    'coincync wallet note 5f3a --remove',
  ];
  static override args = {
    txid: Args.string({ description: 'The transaction, or the start of its id', required: true, ignoreStdin: true }),
    text: Args.string({ description: 'The note, in quotes. Without it, the note is shown', ignoreStdin: true }),
  };
  static override flags = {
    remove: Flags.boolean({ description: 'Remove the note' }),
    ...walletFlags,
    ...walletNodeFlags,
  };

  async run(): Promise<void> {
    const { checkNote } = await import('../../src/wallet/records/notes.js');
    const { parseTxid } = await import('../../src/wallet/records/txids.js');
    const { changeNote, findKnownTxid, findNewTxid } = await import('../../cli/wallet/operations/books.js');
    const { remove } = this.flags;
    if (remove && this.args.text !== undefined) throw new UsageError('Give a text or --remove, not both.');
    if (this.args.text !== undefined && checkNote(this.args.text) === '') {
      throw new UsageError('The note is empty. To remove one, use --remove.');
    }
    const typed = { txid: parseTxid(this.args.txid) };
    const txid = (await this.perform(findKnownTxid, typed)) ?? (await this.perform(findNewTxid, typed));
    const { note, replaced } = await this.perform(changeNote, { txid, text: remove ? '' : this.args.text });
    this.print(
      { txid, note: note ?? null, replaced: replaced ?? null },
      card([
        ['Transaction', txid],
        ['Note', note === undefined ? 'none' : printable(note)],
        replaced !== undefined && replaced !== note && ['It was', printable(replaced)],
      ]),
    );
  }
}
