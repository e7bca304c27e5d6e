// The README and docs/ against the product: commands, links and environment variables.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readStratumSettings } from '../../src/mining/stratum/settings.js';
import { BOOTSTRAP_VARIABLES } from '../../src/p2p/bootstrap/settings.js';
import { PACKAGE_ROOT } from '../../src/support/package-files.js';
import { callsIn, parseCall } from './support.js';

const read = (name: string) => readFileSync(join(PACKAGE_ROOT, name), 'utf8');
const filesIn = (folder: string, ending: RegExp) =>
  readdirSync(join(PACKAGE_ROOT, folder), { recursive: true, encoding: 'utf8' })
    .filter((name) => ending.test(name))
    .map((name) => join(folder, name));

const CODE_BLOCK = /^ *```(\w*)\n([^]*?)^ *```/gm;

const callsOn = (page: string) =>
  [...page.matchAll(CODE_BLOCK)].flatMap(([, , code]) => code.replace(/\\\n/g, ' ').split('\n').flatMap(callsIn));

/** As GitHub names them. */
function anchorsOn(page: string) {
  const slugs = [...page.replace(CODE_BLOCK, '').matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
  return slugs.map((slug, i) => {
    const earlier = slugs.slice(0, i).filter((other) => other === slug).length;
    return earlier > 0 ? `${slug}-${earlier}` : slug;
  });
}

function brokenLinks(name: string, page: string) {
  const prose = page.replace(CODE_BLOCK, '').replace(/`[^`\n]*`/g, 'code');
  const links = [...prose.matchAll(/\]\(([^)\s]+)|^\[[^\]]+\]: (\S+)/gm)].map(([, inline, named]) => inline ?? named);
  return links.filter((link) => {
    if (/^[a-z]+:/.test(link)) return false;
    const [path, anchor] = decodeURI(link).split('#');
    const target = path === '' ? name : join(dirname(name), path);
    if (!existsSync(join(PACKAGE_ROOT, target))) return true;
    return anchor !== undefined && target.endsWith('.md') && !anchorsOn(read(target)).includes(anchor);
  });
}

async function wrongCalls(page: string) {
  const wrong: string[] = [];
  for (const argv of callsOn(page)) {
    await parseCall(argv).catch((error) => wrong.push(`coincync ${argv.join(' ')}: ${error.message}`));
  }
  return wrong;
}

describe.each(['README.md', ...filesIn('docs', /\.md$/)])('%s', (name) => {
  test('shows only commands that parse', async () => expect(await wrongCalls(read(name))).toEqual([]));
  test('links only to what exists', () => expect(brokenLinks(name, read(name))).toEqual([]));
});

test('a wrong command or link is noticed', async () => {
  const lines = [
    'coincync wallet sned',
    '$ X=1 npx coincync node start \\\n  --rpc-bind 8080 # a comment',
    'coincync node status && coincync miner run | tee log',
    'A=$(coincync wallet address --qrr)',
    'node bin/run.js miner bench --mode quick > out.txt',
  ];
  for (const line of lines) expect(await wrongCalls(`\`\`\`sh\n${line}\n\`\`\``), line).toHaveLength(1);
  const links = '[a](commands.md#wallet-send) [b](commands.md#wallet-sned) [c](gone.md) [d](#nowhere)';
  expect(brokenLinks('docs/node.md', links)).toEqual(['commands.md#wallet-sned', 'gone.md', '#nowhere']);
});

test('docs/commands.md lists exactly the variables that the source reads', () => {
  const source = ['src', 'cli', 'commands', 'tui'].flatMap((folder) => filesIn(folder, /\.tsx?$/).map(read)).join('\n');
  const spelledOut = [...source.matchAll(/\b(COINCYNC_\w*[A-Z\d])\b|(?<!delete )process\.env\.(\w+)\b(?! (\?\?)?= )/g)];
  const names = new Set([...spelledOut.map(([, ours, other]) => ours ?? other), ...BOOTSTRAP_VARIABLES]);
  // Stratum builds names from this prefix, so its settings are watched as they are read.
  names.delete('COINCYNC_STRATUM');
  const watched = new Proxy({}, { get: (_, name: string) => void names.add(name) });
  for (const kind of ['stratum', 'pool'] as const) readStratumSettings(watched, {}, kind);

  const listed = [...read('docs/commands.md').matchAll(/^\| `(\w+)` /gm)].map(([, name]) => name);
  expect(listed.sort()).toEqual([...names].sort());
});
