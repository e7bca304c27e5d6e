// A scan file, opened and scanned. Most mutants get their checksums mended, as a writer that means harm would see to.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { concatBytes } from '../../../src/support/bytes.js';
import { ScanFile } from '../../../src/wallet/scan-file/file-link.js';
import { encodeHeading, encodePart, PART_KINDS } from '../../../src/wallet/scan-file/format.js';
import { PartFile } from '../../../src/wallet/scan-file/parts.js';
import { writeScanFile } from '../../../src/wallet/scan-file/write.js';
import { newState } from '../../../src/wallet/state/state.js';
import { syncWallet } from '../../../src/wallet/syncing/refresh.js';
import { freshPath, miner, network } from '../../wallet/fixtures.js';
import type { Dice } from '../dice.js';
import { target } from '../engine.js';
import { mutateBytes } from '../mutate.js';
import { sessionOf, sparkScene } from '../scene.js';

async function partsIn(path: string) {
  const file = await PartFile.open(path, network);
  const heads = PART_KINDS.flatMap((kind) => file.of(kind));
  const parts = await Promise.all(heads.map((head) => file.read(head, (content) => ({ ...head, content }))));
  await file.close();
  return parts;
}

type Parts = Awaited<ReturnType<typeof partsIn>>;

function mutateParts(dice: Dice, parts: Parts) {
  const at = dice.below(parts.length);
  const part = parts[at];
  const near = (value: number) => dice.pick([0, 1, value + 1, Math.max(0, value - 1), 2 ** 32 - 1]);
  const changes = [
    () => [{ ...part, content: mutateBytes(dice, part.content) }],
    () => [{ ...part, content: mutateBytes(dice, part.content) }],
    () => [{ ...part, first: near(part.first) }],
    () => [{ ...part, count: near(part.count) }],
    () => dice.pick([[], [part, part], [{ ...part, kind: dice.pick([...PART_KINDS]) }]]),
  ];
  const changed = parts.toSpliced(at, 1, ...dice.pick(changes)());
  return concatBytes([encodeHeading(), ...changed.map((each) => encodePart(each, each.content))]);
}

export const scanFileTargets = [
  target('a scan file', 160, async () => {
    const [{ node, wallet }, path] = [await sparkScene(), freshPath()];
    const from = wallet.state.height - 4;
    await writeScanFile(node.client, { path, network, from, withAllHeaders: true });
    const [sample, parts] = [readFileSync(path), await partsIn(path)];
    const { keyring } = sessionOf(newState(miner.mnemonic, from));
    return {
      mutant: (dice) => (dice.oneIn(6) ? mutateBytes(dice, sample) : mutateParts(dice, parts)),
      async run(bytes) {
        writeFileSync(path, bytes);
        const [file, session] = [
          await ScanFile.open(path, network),
          sessionOf(newState(miner.mnemonic, from), keyring),
        ];
        await syncWallet(session, file, {}).finally(() => file.close());
        assert.equal(session.state.height, file.file.lastBlock);
      },
    };
  }),
];
