// What a signer hands back: the transfer with zeros for its membership proofs, and then each input's u.
import { isCanonicalScalar, type Scalar } from '../../crypto/scalar.js';
import { decodeAll, Writer } from '../../protocol/borsh.js';
import { demand } from '../../protocol/rule-error.js';
import { SPARK_VERSION } from '../../protocol/spark/format.js';
import {
  type ParsedTransaction,
  readTransaction,
  type Transaction,
  writeTransaction,
} from '../../protocol/transaction.js';
import { isAllZero } from '../../support/bytes.js';

export interface AuthorisedSpark {
  /** Its txid is not final. */
  transaction: ParsedTransaction<2>;
  /** Each input's u. They show which outputs are spent, so they are never logged or sent to a node. */
  masks: Scalar[];
}

export function encodeAuthorised(transaction: Transaction<2>, masks: readonly Scalar[]): Uint8Array {
  const writer = new Writer();
  writeTransaction(writer, transaction);
  for (const u of masks) writer.b32(u);
  return writer.finish();
}

/** Bad bytes throw a `RuleError`. */
export const decodeAuthorised = (bytes: Uint8Array): AuthorisedSpark =>
  decodeAll(bytes, (reader) => {
    const transaction = readTransaction(reader);
    demand(transaction.version === SPARK_VERSION, 'tx-shape', 'it is not a version 2 transfer');
    const isBlank = transaction.inputs.every(({ membership }) => isAllZero(membership));
    demand(isBlank, 'tx-shape', 'a signer leaves the membership proofs as zeros');
    const masks = transaction.inputs.map(() => reader.b32());
    demand(masks.every(isCanonicalScalar), 'tx-shape', "an input's mask is no scalar");
    return { transaction, masks };
  });
