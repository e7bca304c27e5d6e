// The files of shared wallets: messages, the folder that holds them, and nonces.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { contextOf, HEADER_BYTES, signPayload } from '../../../src/wallet/shared/exchange/header.js';
import { openMessage } from '../../../src/wallet/shared/exchange/message.js';
import { folderWarnings, readFolder } from '../../../src/wallet/shared/exchange/read-folder.js';
import { NonceStore } from '../../../src/wallet/shared/nonces/nonce-store.js';
import { ann, bob, circle, filled, sealed } from '../../shared/exchange-support.js';
import { tempDir } from '../../support/temp.js';
import { target } from '../engine.js';
import { mutateBytes } from '../mutate.js';

export const exchangeTargets = [
  target('messages of a shared wallet, changed in the folder', 400, () => {
    const [folder, sample] = [tempDir(), sealed({ readers: [] })];
    return {
      mutant: (dice) => (dice.oneIn(20) ? sample : mutateBytes(dice, sample)),
      async run(bytes) {
        writeFileSync(join(folder, 'mutant.cyncmsg'), bytes);
        const [content, opened] = [await readFolder(folder, circle), openMessage(bytes, circle, bob)];
        if ('problem' in opened) {
          expect(opened.problem).not.toBe('malformed');
          expect(content).toMatchObject({ files: [], skipped: [opened] });
          expect(folderWarnings(content)).toHaveLength(1);
          return false;
        }
        return expect(content.files[0].bytes).toEqual(sample);
      },
    };
  }),

  target('messages of a shared wallet, changed and signed by a member', 400, () => {
    const samples = [sealed(), sealed({ readers: [] })];
    return {
      mutant(dice, index) {
        const sample = samples[index % 2];
        const [head, tail] = [sample.subarray(HEADER_BYTES, HEADER_BYTES + 280), sample.subarray(HEADER_BYTES + 280)];
        return signPayload(contextOf(sample), Buffer.concat([mutateBytes(dice, head), tail]), ann);
      },
      run(bytes) {
        const opened = openMessage(bytes, circle, bob);
        if ('problem' in opened) expect(['malformed', 'not-for-us']).toContain(opened.problem);
        return !('problem' in opened);
      },
    };
  }),

  target('nonce files', 200, async () => {
    const directory = tempDir();
    const store = new NonceStore(directory, ann);
    await store.put(bob, filled(7));
    const path = join(
      directory,
      readdirSync(directory).find((name) => name.endsWith('.nonce')),
    );
    const sample = readFileSync(path);
    return {
      mutant: (dice) => (dice.oneIn(10) ? sample : mutateBytes(dice, sample)),
      async run(bytes) {
        writeFileSync(path, bytes);
        const isThere = await store.has(bob);
        expect(isThere).toBe(sample.equals(bytes));
        return isThere;
      },
    };
  }),
];
