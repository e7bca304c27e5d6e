// No hash covers the size that travels beside a block's kernels. But proofs have fixed lengths, so the kernels bound it.
import { rangeProofLength } from '../crypto/range-format.js';
import { joinBlock, type KernelBlock } from '../protocol/block.js';
import { demand } from '../protocol/rule-error.js';
import { encodeTransaction, type Kernel, SPEND_FORMATS } from '../protocol/transaction.js';
import type { RulesInForce } from './rules-in-force.js';
import { transfersOf } from './totals.js';

const sizeWithoutProofs = (kernel: Kernel): number =>
  encodeTransaction({ ...kernel, inputs: [], rangeProof: new Uint8Array() }).length;

/** The bounds are equal unless two ring sizes are in force. The caller owes a block that has passed `checkingKernels`. */
export function checkSizeFitsKernels(block: KernelBlock, { spendForms }: RulesInForce): void {
  const bare = block.transactions.reduce((sum, kernel) => sum + sizeWithoutProofs(kernel), 0);
  let least = joinBlock(block.header, []).length + bare;
  let most = least;
  for (const { version, inputs, outputs } of transfersOf(block)) {
    const sizes = spendForms
      .filter((form) => form.version === version)
      .map(
        (form) => inputs.length * SPEND_FORMATS[version].inputSize(form.hidesAmong) + rangeProofLength(outputs.length),
      );
    least += Math.min(...sizes);
    most += Math.max(...sizes);
  }
  demand(
    least <= block.size && block.size <= most,
    'block-size',
    'no valid block with these kernels has the stated size',
  );
}
