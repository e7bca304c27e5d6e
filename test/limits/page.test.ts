// Holds docs/limits.md to the values that the built product has for the constants that it names.
import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import ts from 'typescript';
import { expect, test } from 'vitest';

/** Bounds on our own work, and repeats of a limit that the page has. They limit no input. */
const INTERNAL = [
  /^src\/(randomx|crypto|database)\//,
  / MAX_(SUPPLY|TARGET|SOLVE_SECONDS|DRAWS|LOAD|TASK_BYTES|REHEARSED_BLOCKS|OUTPUT_INDEX|VALUES|NAMED_FAULTS)$/,
  / MAX_(DEATHS_WITHOUT_A_HASH|REFUSALS_IN_A_ROW|UNANSWERED|COINS|DRAFTS|DIFFICULTY|TYPED_LENGTH)$/,
  / MAX_(DIALS|INBOUND|SURVEYS|ASKED|TRIES|THREADS|SOURCES|SPARES|WRITES_BEFORE_REPLY)$/,
];
const UNITS = { KiB: 2 ** 10, MiB: 2 ** 20, GiB: 2 ** 30, MB: 1e6, ms: 0.001, s: 1, min: 60, days: 86_400 };

const modules = ['src', 'cli', 'commands']
  .flatMap((root) => readdirSync(root, { recursive: true }).map((path) => `${root}/${path}`.replaceAll('\\', '/')))
  .flatMap((path) => (path.endsWith('.ts') ? path.slice(0, -'.ts'.length) : []));

function constantsOf(file: string): string[] {
  return ts
    .createSourceFile(`${file}.ts`, readFileSync(`${file}.ts`, 'utf8'), ts.ScriptTarget.Latest)
    .statements.filter(ts.isVariableStatement)
    .flatMap(({ declarationList }) => declarationList.declarations.map(({ name }) => name))
    .flatMap((name) => (ts.isIdentifier(name) ? name.text : []));
}

const constants = modules.flatMap((file) => constantsOf(file).map((name) => ({ file, name })));

/** The page gives the end of a file's path. A reference is a constant, or a field of one. */
const rows = [...readFileSync('docs/limits.md', 'utf8').matchAll(/^\| (.+?) +\| (.+?) +\| `(.+)` +\|$/gm)].map(
  ([, what, limit, source]) => {
    const [ending, ...paths] = source.split(' ');
    const references = paths.map((path) => {
      const [name, field] = path.split('.');
      const found = constants.filter((each) => each.name === name && `/${each.file}`.endsWith(`/${ending}`));
      return { ending, name, field, file: found.length === 1 ? found[0].file : undefined };
    });
    return { what, limit, references };
  },
);
const references = rows.flatMap((row) => row.references);

/** Most are private, so a process of its own loads their modules with a hook that exports them. */
async function readValues() {
  const asked = {};
  for (const { file, name } of references) if (file) asked[file] = [...new Set([...(asked[file] ?? []), name])];
  const child = ['test/limits/constants-child.js', JSON.stringify(asked)];
  return JSON.parse((await promisify(execFile)(process.execPath, child)).stdout);
}

test('each constant that the page names is in one file', () => {
  expect(references.filter(({ file }) => !file).map(({ ending, name }) => `${ending} ${name}`)).toEqual([]);
});

test('each figure of the page is the value of its constant', async () => {
  const values = await readValues();
  /** Times are in seconds. */
  const figuresOf = ({ file, name, field }) => {
    const value = field ? values[file]?.[name]?.[field] : values[file]?.[name];
    const entries = typeof value === 'object' ? Object.entries(value) : [[`${name}.${field ?? ''}`, value]];
    return entries.map(([key, figure]) => (/_MS(?![A-Z])|Ms\b/.test(key) ? figure / 1000 : figure));
  };
  expect(rows.length).toBeGreaterThan(90);
  for (const { what, limit, references } of rows) {
    const stated = [...limit.matchAll(/(\d+(?:,\d{3})*)(?: (\w+))?/g)].map(
      ([, digits, unit]) => Number(digits.replaceAll(',', '')) * (UNITS[unit] ?? 1),
    );
    expect.soft(stated, what).toEqual(references.flatMap(figuresOf));
  }
});

test('each MAX_ constant is on the page, or listed here as internal', () => {
  const isOnPage = ({ file, name }) => references.some((each) => each.file === file && each.name === name);
  const absent = constants
    .filter((each) => each.name.startsWith('MAX_') && !isOnPage(each))
    .map(({ file, name }) => `${file} ${name}`);
  expect(absent.filter((each) => !INTERNAL.some((pattern) => pattern.test(each)))).toEqual([]);
});
