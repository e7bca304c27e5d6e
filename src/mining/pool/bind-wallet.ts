import { UnreachableError } from '../../api/rpc-error.js';
import type { WalletClient } from '../../api/wallet-client.js';
import { CoinCyncError } from '../../support/errors.js';
import type { PoolLedger } from './ledger.js';

/** The address that blocks pay. Once the ledger knows it, the pool can start while the wallet is away. */
export async function bindWallet(
  ledger: PoolLedger,
  wallet: Pick<WalletClient, 'call'>,
  isNewWalletMeant: boolean,
  signal: AbortSignal | undefined,
): Promise<string> {
  const known = ledger.summary.wallet;
  let info;
  try {
    info = await wallet.call('get_wallet_info', {}, { signal });
  } catch (error) {
    if (error instanceof UnreachableError && known && !isNewWalletMeant) return known.address;
    throw error;
  }
  const { address, key_epoch: keyEpoch } = info;
  if (info.view_only) throw new CoinCyncError('The wallet is view-only, and so cannot pay miners. Serve a full one.');
  if (info.shared) {
    throw new CoinCyncError(
      'The wallet is shared, so it cannot pay miners without other members. Serve one that pays alone.',
    );
  }
  if (known && known.address !== address) {
    if (!isNewWalletMeant) {
      throw new CoinCyncError(
        `This pool's blocks pay ${known.address}, and the wallet that answers has another address. Serve the pool's ` +
          'wallet. If you have moved its money or rotated its view key, give --new-wallet.',
      );
    }
    // A rotation keeps the wallet file, and with it the idempotency keys.
    const open = ledger.payouts().find(({ state }) => state !== 'confirmed' && state !== 'cancelled');
    if (open && keyEpoch <= known.keyEpoch) {
      throw new CoinCyncError(
        `Payout ${open.number} is not confirmed, and another wallet could pay it a second time. ` +
          'Run the pool with the old wallet until it is.',
      );
    }
  }
  ledger.note({ wallet: { address, keyEpoch } });
  return address;
}
