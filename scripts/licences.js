// The licence texts of the packages that go into a bundle.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './npm.js';

const RULE = `\n\n${'-'.repeat(80)}\n\n`;
const BY_APACHE = 'It is distributed here under the Apache License, Version 2.0, whose text ends this file.';
/** Words of the grant itself, which a file that only names its licence or links to it lacks. */
const GRANT =
  /Permission is hereby granted|Permission to use, copy|Redistribution and use in|END OF TERMS AND|Each contributor licenses you/;

const readText = (...path) => readFileSync(join(root, ...path), 'utf8').trim();

/** The terms are the same for every work, and TypeScript's copy adds nothing to them. */
function apacheLicence() {
  const text = readText('node_modules', 'typescript', 'LICENSE.txt').replaceAll('\r', '');
  if (!/^Apache License\s+Version 2\.0[^]*END OF TERMS AND CONDITIONS$/.test(text)) {
    throw new Error("TypeScript's LICENSE.txt is no longer the bare Apache License 2.0. Take it from elsewhere.");
  }
  return text;
}

function creditOf(folder) {
  const { name, version, license, author, homepage } = JSON.parse(readText(folder, 'package.json'));
  const texts = readdirSync(join(root, folder))
    .filter((file) => /^(licen[cs]e|copying|notice)/i.test(file))
    .sort()
    .map((file) => readText(folder, file));
  if (!texts.some((text) => GRANT.test(text))) {
    if (!/^(Apache-2\.0( OR .+)?|.+ OR Apache-2\.0)$/.test(license?.replace(/[()]/g, ''))) {
      throw new Error(`${name} is bundled, and its package has no text of its licence (${license}).`);
    }
    texts.push(BY_APACHE);
  }
  const origin = [author?.name ?? author, homepage].filter(Boolean);
  return [[`${name} ${version} (${license})`, ...origin].join('\n'), ...texts].join('\n\n');
}

/** From esbuild's metafiles, with paths from the root. Throws if a package's terms cannot be given. */
export function licencesOf(...metafiles) {
  const folders = metafiles
    .flatMap(({ inputs }) => Object.keys(inputs))
    .flatMap((path) => path.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []);
  const credits = [...new Set(folders)].sort().map(creditOf);
  if (credits.some((credit) => credit.endsWith(BY_APACHE))) credits.push(apacheLicence());
  return `${credits.join(RULE)}\n`;
}
