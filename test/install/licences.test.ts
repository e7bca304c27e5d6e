import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { build } from 'esbuild';
import { expect, it } from 'vitest';
import { licencesOf } from '../../scripts/licences.js';
import { PACKAGE_ROOT } from '../../src/support/package-files.js';
import { tempDir } from '../support/temp.js';

const read = (...path: string[]) => readFileSync(join(PACKAGE_ROOT, ...path), 'utf8');
const credits = read('dist', 'bundled-licences.txt').split(`\n\n${'-'.repeat(80)}\n\n`);
const WHOLE_TEXT =
  /Permission is hereby granted[^]*WITHOUT WARRANTY|Redistribution and use[^]*DAMAGE|END OF TERMS|Permission to use, copy[^]*AS IS|Each contributor licenses you[^]*No Liability/;

function packagesAt(paths: string[]) {
  const folders = new Set(paths.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  return [...folders].map((folder) => JSON.parse(read(folder, 'package.json')));
}

function expectCredited({ name, version, license }) {
  const credit = credits.find((each) => each.startsWith(`${name} ${version} (${license})\n`));
  expect(credit, name).toBeDefined();
  if (WHOLE_TEXT.test(credit!)) return;
  expect(license, name).toContain('Apache-2.0');
  expect(credit, name).toContain('under the Apache License, Version 2.0, whose text ends this file');
  expect(credits.at(-1)).toMatch(/^Apache License\s+Version 2\.0[^]{8000,}END OF TERMS AND CONDITIONS\n$/);
}

it.each([
  ['src/p2p/link/libp2p.js', 50],
  ['bundled/oclif.js', 10],
  ['bundled/zod.js', 0],
  ['bundled/program.cjs', 5],
  ['bundled/servers.cjs', 30],
])('every package in %s has the text of its licence', (bundle, fewer) => {
  // The bundle names the source of each of its parts in a comment.
  const packages = packagesAt(read('dist', bundle).match(/(?<=^\/\/ )node_modules\/.*/gm)!);
  expect(packages.length).toBeGreaterThan(fewer);
  packages.forEach(expectCredited);
});

it("every package in the explorer's script has it too, and in the script itself", async () => {
  const { metafile } = await build({
    absWorkingDir: PACKAGE_ROOT,
    entryPoints: ['src/explorer/browser/app.ts'],
    ...{ bundle: true, format: 'esm', preserveSymlinks: true, metafile: true, write: false },
  });
  const packages = packagesAt(Object.keys(metafile!.inputs));
  expect(packages.map(({ name }) => name)).toContain('lossless-json');
  packages.forEach(expectCredited);
  const [, notices] = read('dist/explorer/app.js').split('/*! This script includes:');
  for (const { name, version } of packages) expect(notices).toContain(`${name} ${version}`);
  expect(notices).toMatch(WHOLE_TEXT);
});

it('the build refuses a package whose terms it cannot give', () => {
  const folder = join(tempDir(), 'node_modules', 'bare');
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ name: 'bare', version: '1.0.0', license: 'MIT' }));
  writeFileSync(join(folder, 'LICENSE'), 'MIT: see the web');
  const inputs = { [`${relative(PACKAGE_ROOT, folder).replaceAll('\\', '/')}/index.js`]: {} };
  expect(() => licencesOf({ inputs })).toThrow('bare is bundled, and its package has no text of its licence (MIT)');
});
