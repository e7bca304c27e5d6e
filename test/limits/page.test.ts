// Holds docs/limits.md to the constants that it names. Most are private, so they are read from the source.
import { readdirSync, readFileSync } from 'node:fs';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';

/** Bounds on our own work, and repeats of a limit that the page has. They limit no input. */
const INTERNAL = [
  /^src\/(randomx|crypto|support\/lmdb)\//,
  / MAX_(SUPPLY|TARGET|SOLVE_SECONDS|DRAWS|LOAD|TASK_BYTES|REHEARSED_BLOCKS|OUTPUT_INDEX|VALUES|NAMED_FAULTS)$/,
  / MAX_(DEATHS_WITHOUT_A_HASH|REFUSALS_IN_A_ROW|UNANSWERED|COINS|DRAFTS|DIFFICULTY|TYPED_LENGTH)$/,
  / MAX_(DIALS|INBOUND|SURVEYS|ASKED|TRIES|THREADS|SOURCES)$/,
];
const UNITS = { KiB: 2 ** 10, MiB: 2 ** 20, GiB: 2 ** 30, MB: 1e6, ms: 0.001, s: 1, min: 60, days: 86_400 };

const constants = ['src', 'cli', 'commands']
  .flatMap((root) => readdirSync(root, { recursive: true }).map((path) => `${root}/${path}`.replaceAll('\\', '/')))
  .filter((path) => path.endsWith('.ts'))
  .flatMap((path) =>
    [...readFileSync(path, 'utf8').matchAll(/^(export )?const ([A-Z_\d]+)(?::[^=]+)? = ([^;]+);/gm)].map(
      ([, isExported, name, expression]) => ({
        isExported,
        file: path.slice(0, -'.ts'.length),
        name,
        expression: expression.replace(/ as const$/, ''),
      }),
    ),
  );

/** `file` is the end of a path. A name that it lacks is one that it imports. */
function valueOf(file: string, name: string, isImported = false) {
  const named = constants.filter((each) => each.name === name);
  const own = named.filter((each) => each.file.endsWith(file));
  const found = own.length === 0 && isImported ? named.filter((each) => each.isExported) : own;
  expect(found, `${name} of ${file}`).toHaveLength(1);
  // A format's other fields are no numbers.
  const expression = name === 'FORMAT' ? `{ ${/maxBytes: [^,]+/.exec(found[0].expression)} }` : found[0].expression;
  const used = expression.replace(/\/\*[^]*?\*\//g, '').match(/\b[A-Z]+_[A-Z_]+\b/g) ?? [];
  return runInNewContext(
    `(${expression})`,
    Object.fromEntries(used.map((each) => [each, valueOf(found[0].file, each, true)])),
  );
}

/** Times are in seconds. */
function figuresOf(file: string, path: string): number[] {
  const [name, field] = path.split('.');
  const value = field ? valueOf(file, name)[field] : valueOf(file, name);
  const entries: [string, number][] = typeof value === 'object' ? Object.entries(value) : [[path, value]];
  return entries.map(([key, figure]) => (/_MS(?![A-Z])|Ms$/.test(key) ? figure / 1000 : figure));
}

const rows = [...readFileSync('docs/limits.md', 'utf8').matchAll(/^\| (.+?) +\| (.+?) +\| `(.+)` +\|$/gm)].map(
  ([, what, limit, source]) => {
    const [file, ...paths] = source.split(' ');
    return { what, limit, file, paths };
  },
);

test('each figure of the page is that of its constant', () => {
  expect(rows.length).toBeGreaterThan(90);
  for (const { what, limit, file, paths } of rows) {
    const stated = [...limit.matchAll(/(\d+(?:,\d{3})*)(?: (\w+))?/g)].map(
      ([, digits, unit]) => Number(digits.replaceAll(',', '')) * (UNITS[unit] ?? 1),
    );
    expect.soft(stated, what).toEqual(paths.flatMap((path) => figuresOf(file, path)));
  }
});

test('each MAX_ constant is on the page, or listed here as internal', () => {
  const isOnPage = ({ file, name }) => rows.some((row) => file.endsWith(row.file) && row.paths.includes(name));
  const absent = constants
    .filter((each) => each.name.startsWith('MAX_') && !isOnPage(each))
    .map(({ file, name }) => `${file} ${name}`);
  expect(absent.filter((each) => !INTERNAL.some((pattern) => pattern.test(each)))).toEqual([]);
});
