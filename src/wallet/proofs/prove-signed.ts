// What a cold signer can prove of the payments that it signed. It needs no node.
import { outputSecret } from '../../protocol/output.js';
import { fromHex } from '../../support/bytes.js';
import type { Random } from '../../support/random.js';
import type { SignedRecord } from '../state/cold.js';
import type { WalletContent } from '../state/content.js';
import { signAsSender } from './signatures.js';

export const signedRecordOf = ({ state }: WalletContent, txid: string): SignedRecord | undefined =>
  state.signedPayments?.find((each) => each.txid === txid);

export function signAsSigner(
  { keyring }: WalletContent,
  { firstInput }: SignedRecord,
  digest: Uint8Array,
  random: Random,
): Uint8Array {
  const { keyImage, ring, position, sharedSecret, epoch, subaddress } = firstInput;
  const input = { keyImage: fromHex(keyImage), ring: ring.map((key) => ({ publicKey: fromHex(key) })) };
  const secret = outputSecret(fromHex(sharedSecret), keyring.keysOf(epoch), subaddress);
  return signAsSender(digest, input, position, secret, random);
}
