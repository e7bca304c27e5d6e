// What the API shows of an input, for each way of spending.
import type { NodeResult } from '../../api/node-methods.js';
import type { Ledger } from '../../consensus/spend-rules.js';
import type { Input, Transaction, TxVersion } from '../../protocol/transaction.js';
import { ringView } from '../rings/input-view.js';

type InputView = NodeResult<'get_transaction_detail'>['inputs'][number];

const VIEWS: { [V in TxVersion]: (input: Input<V>, ledger: Ledger) => Omit<InputView, 'key_image'> } = {
  1: ringView,
  2: () => ({ ring: [] }),
};

export function inputViews<V extends TxVersion>({ version, inputs }: Transaction<V>, ledger: Ledger): InputView[] {
  return inputs.map((input) => ({ key_image: input.keyImage, ...VIEWS[version](input, ledger) }));
}
