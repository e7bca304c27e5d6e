// The .txt files here hold what users may rely on, one fact a line. `npm run generate` adds to them.
import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { commandSurface } from '../../scripts/surface/commands.js';
import { compareSurface, linesOf } from '../../scripts/surface/record.js';
import { methodSurface } from '../../scripts/surface/schemas.js';
import { PACKAGE_ROOT } from '../../src/support/package-files.js';

const folder = join(PACKAGE_ROOT, 'test/surface');
const recorded = (part: string) => readFileSync(join(folder, `${part}.txt`), 'utf8');
const readManifest = () => JSON.parse(readFileSync(join(PACKAGE_ROOT, 'oclif.manifest.json'), 'utf8'));

test('nothing recorded has gone, nothing is newly required, and everything new is recorded', async () => {
  // In a process of its own, as the generator runs it: the test runner would compile all of dist/ again.
  const program = `
    import { manifestText } from './scripts/manifest.js';
    import { currentSurface } from './scripts/surface/current.js';
    console.log(JSON.stringify(await currentSurface(JSON.parse(await manifestText()))));`;
  const { stdout } = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', program], {
    cwd: PACKAGE_ROOT,
  });
  const current = JSON.parse(stdout);
  const parts = readdirSync(folder).flatMap((name) => (name.endsWith('.txt') ? name.slice(0, -4) : []));
  expect(Object.keys(current).sort()).toEqual(parts.sort());
  for (const part of parts) {
    const { breaks, additions, text } = compareSurface(recorded(part), current[part]);
    expect.soft(current[part], part).not.toHaveLength(0);
    expect.soft(breaks, `Users rely on ${part}.txt. Keep the old form working`).toEqual([]);
    expect.soft(additions, `New in ${part}.txt: run npm run generate`).toEqual([]);
    expect.soft(text === recorded(part), `${part}.txt is stale: run npm run generate`).toBe(true);
  }
});

/** Also checks that recording the change neither loses a line nor hides a break. */
function judge(before: string[], after: string[]) {
  const { breaks, additions, text } = compareSurface(before.join('\n'), after);
  expect(linesOf(text)).toEqual(expect.arrayContaining(before));
  expect(compareSurface(text, after)).toEqual({ breaks, additions: [], text });
  return { breaks, additions };
}

describe('a change to the commands', () => {
  const flag = (name: string, required = false) => ({ name, type: 'option', required });
  const judgeEdit = (edit) => {
    const manifest = readManifest();
    const before = commandSurface(manifest);
    edit(manifest.commands);
    return judge(before, commandSurface(manifest));
  };

  test.each([
    ['Removed: node stop', (all) => delete all['node:stop']],
    ['Removed: wallet send --memo: value', (all) => delete all['wallet:send'].flags.memo],
    ['Removed: wallet send --yes short -y', (all) => delete all['wallet:send'].flags.yes.char],
    ['Removed: miner run --mode = light', (all) => all['miner:run'].flags.mode.options.pop()],
    ['Removed: node status --node variable COINCYNC_NODE', (all) => delete all['node:status'].flags.node.env],
    ['Removed: * --json: switch', (all) => delete all['node:status'].flags.json],
    ['Newly required: wallet send --to required', (all) => (all['wallet:send'].flags.to.required = true)],
    ['Newly required: node stop --why required', (all) => (all['node:stop'].flags.why = flag('why', true))],
  ])('is a break: %s', (line, edit) => expect(judgeEdit(edit).breaks).toContain(line));

  test.each([
    ['node stop --why optional', (all) => (all['node:stop'].flags.why = flag('why'))],
    ['chain import --file optional', (all) => (all['chain:import'].flags.file.required = false)],
    ['chain copy --file required', (all) => (all['chain:copy'] = { ...all['chain:import'], id: 'chain:copy' })],
  ])('is an addition: %s', (line, edit) => {
    expect(judgeEdit(edit)).toEqual({ breaks: [], additions: expect.arrayContaining([line]) });
  });
});

describe('a change to a method', () => {
  const [a, b] = [z.string(), z.int().optional()];
  const method = (params, result = {}, access = 'public') =>
    methodSurface({ m: { access, params: z.object(params), result: z.object({ height: z.int(), ...result }) } });

  test.each([
    ['Removed: m params.b: integer', method({ a })],
    ['Removed: m params.a at 0', method({ b, a })],
    ['Removed: m result.height: integer', method({ a, b }, { height: z.string() })],
    ['Removed: m public', method({ a, b }, {}, 'local')],
    ['Newly required: m params.b required', method({ a, b: z.int() })],
    ['Newly required: m params.c required', method({ a, b, c: a })],
  ])('is a break: %s', (line, after) => expect(judge(method({ a, b }), after).breaks).toContain(line));

  test('is none when a new optional parameter has required fields', () => {
    expect(judge(method({ a }), method({ a, c: z.object({ a }).optional() }, { more: a })).breaks).toEqual([]);
  });
});
