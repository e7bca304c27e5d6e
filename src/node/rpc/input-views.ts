// What the API shows of an input, for each way of spending.
import type { NodeResult } from '../../api/node-methods.js';
import type { Chain } from '../../chain/chain.js';
import type { Input, Transaction, TxVersion } from '../../protocol/transaction.js';
import { ringView } from '../rings/input-view.js';
import { windowView } from '../spark/input-view.js';

type InputView = NodeResult<'get_transaction_detail'>['inputs'][number];

const VIEWS: { [V in TxVersion]: (input: Input<V>, chain: Chain) => Omit<InputView, 'key_image'> } = {
  1: (input, { store }) => ringView(input, store.ledger),
  // Clients from before Spark expect a ring.
  2: (input, { store, height }) => ({ ring: [], window: windowView(input, store.ledger.set, height + 1) }),
};

export function inputViews<V extends TxVersion>({ version, inputs }: Transaction<V>, chain: Chain): InputView[] {
  return inputs.map((input) => ({ key_image: input.keyImage, ...VIEWS[version](input, chain) }));
}
