// What `--unsigned-out` adds to the commands that prove.
import type { Network } from '../../src/protocol/network.js';
import { type MadeRequest, writeProofRequest } from '../../src/wallet/cold/proof-request.js';
import { warn } from '../terminal/output.js';
import type { Printable } from './hosts/operation.js';
import { PROOF_NAMES } from './proof-text.js';

export async function deliverRequest(
  { request, warnings }: MadeRequest,
  file: string,
  network: Network,
): Promise<Printable> {
  await writeProofRequest(file, request, network);
  warnings.forEach(warn);
  return {
    json: { file, purpose: request.purpose, unsigned: true, warnings },
    text:
      `Wrote a request for a ${PROOF_NAMES[request.purpose]} to ${file}. It proves nothing yet.\n` +
      'Next, on the offline machine: coincync wallet sign --file FILE --out PROOF',
  };
}
