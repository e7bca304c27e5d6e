import { z } from 'zod';
import { CoinCyncError } from '../../support/errors.js';
import { readTextFile, writeFileAtomically } from '../../support/files.js';
import { quoted } from '../../support/text.js';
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
  const damaged = (cause: string): CoinCyncError =>
    new CoinCyncError(`${what} is not a CoinCync proof, or is damaged: ${cause}. Ask its maker for a new copy.`);
  let json: unknown;
  try {
    json = JSON.parse(text.trim());
  } catch {
    throw damaged('it is not JSON');
  }
  const version = z.object({ version: z.int().positive() }).safeParse(json).data?.version;
  if (version === undefined) throw damaged('it has no format version');
  if (version > PROOF_VERSION) {
    throw new CoinCyncError(
      `${what} has format ${version}, and this CoinCync reads up to ${PROOF_VERSION}. Upgrade CoinCync.`,
    );
  }
  const parsed = proofSchema.safeParse(json);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  if (issue.code === 'unrecognized_keys') throw damaged(`it has the unknown field ${quoted(issue.keys[0])}`);
  throw damaged(`its ${issue.path.join('.')} is missing, malformed or beyond its limit`);
}

export async function readProof(path: string): Promise<Proof> {
  return decodeProof(await readTextFile(path, MAX_FILE_BYTES), path);
}

export function writeProof(path: string, proof: Proof): Promise<void> {
  return writeFileAtomically(path, encodeProof(proof), { overwrite: false });
}
