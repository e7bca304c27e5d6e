// The rules of a transfer that need neither the chain nor group arithmetic.
import {
  ENCRYPTED_AMOUNT_BYTES,
  MAX_EXTRA_BYTES,
  MAX_INPUTS,
  MAX_OUTPUTS,
  MAX_TRANSACTION_BYTES,
  MEMO_BYTES,
  MIN_OUTPUTS,
} from '../protocol/constants.js';
import { demand } from '../protocol/rule-error.js';
import {
  decodeTransaction,
  type Kernel,
  type Output,
  type ParsedTransaction,
  TX_TYPE,
  type TxVersion,
} from '../protocol/transaction.js';
import { compareBytes, strictlyAscend } from '../support/bytes.js';
import { SPEND_RULES } from './ways-of-spending.js';

function checkSize(bytes: Uint8Array): void {
  demand(bytes.length <= MAX_TRANSACTION_BYTES, 'tx-shape', `a transaction has at most ${MAX_TRANSACTION_BYTES} bytes`);
}

/** For a transaction that comes alone: an oversized one is refused before it is decoded. */
export function decodeTransfer(bytes: Uint8Array): ParsedTransaction {
  checkSize(bytes);
  return decodeTransaction(bytes);
}

export function checkOutputShape(outputs: readonly Output[]): void {
  demand(
    outputs.every(({ encryptedAmount }) => encryptedAmount.length === ENCRYPTED_AMOUNT_BYTES),
    'output-shape',
    `an encrypted amount is not ${ENCRYPTED_AMOUNT_BYTES} bytes`,
  );
  demand(
    [0, MEMO_BYTES].some((length) => outputs.every(({ encryptedMemo }) => encryptedMemo.length === length)),
    'output-shape',
    `the memos are neither all empty nor all ${MEMO_BYTES} bytes`,
  );
}

/** The part of `checkTransferShape` that needs no proof's bytes. */
export function checkKernelShape({ type, inputs, outputs, extra }: Kernel): void {
  demand(type === TX_TYPE.transfer || type === TX_TYPE.churn, 'tx-shape', 'the type is neither transfer nor churn');
  demand(inputs.length >= 1 && inputs.length <= MAX_INPUTS, 'tx-shape', `a transfer has 1 to ${MAX_INPUTS} inputs`);
  demand(
    outputs.length >= MIN_OUTPUTS && outputs.length <= MAX_OUTPUTS,
    'tx-shape',
    `a transfer has ${MIN_OUTPUTS} to ${MAX_OUTPUTS} outputs`,
  );
  demand(extra.length <= MAX_EXTRA_BYTES, 'tx-shape', `extra has at most ${MAX_EXTRA_BYTES} bytes`);
  demand(strictlyAscend(inputs.map(({ keyImage }) => keyImage)), 'input-order', 'the key images do not ascend');
  checkOutputShape(outputs);
  demand(
    strictlyAscend(outputs.map(({ stealthAddress }) => stealthAddress).sort(compareBytes)),
    'duplicate-output',
    'two outputs have one stealth address',
  );
}

export function checkTransferShape<V extends TxVersion>(tx: ParsedTransaction<V>): void {
  checkSize(tx.bytes);
  checkKernelShape(tx);
  SPEND_RULES[tx.version].checkShape(tx);
}
