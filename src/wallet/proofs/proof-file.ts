import { readTextFile, writeFileAtomically } from '../../support/files.js';
import { parseVersionedJson } from '../../support/versioned-json.js';
import { type Proof, PROOF_VERSION, proofSchema } from './format.js';

/** Room for the largest proof, saved as UTF-16. */
const MAX_FILE_BYTES = 32 * 1024 * 1024;

/** In ASCII alone, so that no editor's encoding or normalisation changes a signed text. */
export function encodeProof(proof: Proof): string {
  const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return `${JSON.stringify(proofSchema.encode(proof), undefined, 2).replace(/[\u007f-\uffff]/g, escape)}\n`;
}

/** `what` names the text in errors. */
export function decodeProof(text: string, what: string): Proof {
  const remedy = 'If it is a CoinCync proof, ask its maker for a new copy.';
  return parseVersionedJson(text, what, { version: PROOF_VERSION, schema: proofSchema, remedy });
}

export async function readProof(path: string): Promise<Proof> {
  return decodeProof(await readTextFile(path, MAX_FILE_BYTES), path);
}

export function writeProof(path: string, proof: Proof): Promise<void> {
  return writeFileAtomically(path, encodeProof(proof), { overwrite: false });
}
