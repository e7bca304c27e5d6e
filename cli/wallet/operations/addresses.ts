import { z } from 'zod';
import {
  behindWarning,
  checkLabel,
  createSubaddress,
  findSubaddress,
  knownEpochs,
  labelSubaddress,
  listSubaddresses,
  mayRepeatAddresses,
  repeatWarning,
  restoreWarning,
} from '../../../src/wallet/addresses/subaddresses.js';
import type { WalletContent } from '../../../src/wallet/state/content.js';
import { warn } from '../../terminal/output.js';
import { operation, type Printable } from '../hosts/operation.js';
import { handOut } from '../receiving.js';
import { subaddressJson, subaddressList, subaddressTitle } from '../records-text.js';

export const handOutAddress = operation({
  name: 'address',
  needs: 'view',
  params: z.object({ subaddress: z.string().optional() }),
  run: async ({ wallet }, { subaddress }) => (await handOut(wallet, subaddress)).address,
});

/** Makes one, or labels the one that is named. */
export const changeSubaddress = operation({
  name: 'change-subaddress',
  needs: 'open',
  params: z.object({ name: z.string().optional(), label: z.string(), after: z.int().min(0).optional() }),
  async run({ wallet }, { name, label: typedLabel, after }) {
    const label = checkLabel(typedLabel);
    const changed = await wallet.use((session) =>
      name === undefined
        ? createSubaddress(session, label, { after })
        : labelSubaddress(session, findSubaddress(session, name), label),
    );
    const { state } = wallet;
    const mayBePaid = state.height < state.restoreHeight && mayRepeatAddresses(state);
    const risks =
      name === undefined
        ? [mayBePaid ? behindWarning(state) : undefined, repeatWarning(state, '--after')].filter(
            (risk) => risk !== undefined,
          )
        : [];
    risks.forEach(warn);
    await handOut(wallet, `${changed.epoch}/${changed.index}`);
    const warning = [restoreWarning(changed, state) ?? [], risks].flat().join(' ') || undefined;
    return {
      address: changed.address,
      title: subaddressTitle(changed, state.epoch),
      json: { ...subaddressJson(changed), warning },
    };
  },
});

function listing(wallet: WalletContent, isOfAllEpochs = false): Printable {
  const epochs = isOfAllEpochs ? knownEpochs(wallet) : [wallet.state.epoch];
  const list = epochs.flatMap((epoch) => listSubaddresses(wallet, epoch));
  const json = list.map((each) => ({
    ...subaddressJson(each),
    received: each.received,
    time_locked: each.timeLocked,
    unspent: each.unspent,
  }));
  return { json, text: subaddressList(list, wallet.state.epoch) };
}

const params = z.object({ all: z.boolean().optional() });

export const showSubaddresses = operation({
  name: 'subaddresses',
  needs: 'synced',
  params,
  run: ({ wallet }, { all }) => wallet.useBetween((session) => listing(session, all)),
});

export const showKnownSubaddresses = operation({
  name: 'known-subaddresses',
  needs: 'view',
  params,
  run: ({ wallet }, { all }) => listing(wallet, all),
});
