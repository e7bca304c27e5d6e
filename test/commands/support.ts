import { Config, Parser, settings } from '@oclif/core';
import { vi } from 'vitest';
import { locateCall, readCatalogue } from '../../cli/catalogue.js';
import { run } from '../../cli/main.js';
import { PACKAGE_ROOT } from '../../src/support/package-files.js';

settings.enableAutoTranspile = false;
const config = await Config.load(PACKAGE_ROOT);

export const catalogue = readCatalogue();
export const commands = catalogue.entries.flatMap(({ words, command }) =>
  command ? { ...command, words, name: words.join(' ') } : [],
);

/** The built commands, run in this process: hundreds of calls would take minutes as processes. */
export async function runHere(argv: string[]) {
  const output = { stdout: '', stderr: '' };
  const spies = [
    vi.spyOn(process.stdout, 'write').mockImplementation((text, onWritten) => {
      output.stdout += text;
      if (typeof onWritten === 'function') onWritten();
      return true;
    }),
    vi.spyOn(process.stderr, 'write').mockImplementation((text) => !!(output.stderr += text)),
    vi.spyOn(console, 'log').mockImplementation((text = '') => (output.stdout += `${text}\n`)),
  ];
  const signals = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
  const earlier = signals.flatMap((name) => process.listeners(name));
  try {
    await run(argv);
    return { code: process.exitCode ?? 0, ...output };
  } finally {
    process.exitCode = undefined;
    // A command expects its process to end with it.
    for (const name of signals)
      for (const listener of process.listeners(name)) if (!earlier.includes(listener)) process.off(name, listener);
    for (const spy of spies) spy.mockRestore();
  }
}

const WORD = /(?:"(?:\\.|[^"\\])*"|'[^']*'|<[\w|.-]+>|\$\([^)]*\)|[^\s"'|&;<>()])+/;
const TOKEN = new RegExp(`#.*|\\d?[<>]+&?(?![\\w|.-]+>)\\s*\\S+|${WORD.source}|[|&;()]+`, 'g');
/** What may stand before the program's name. */
const LEAD_IN = /^(\$|\w+=.*|npx|sudo|env|time|exec|node|if|!|while|until|do|then)$/;

/** The arguments of each run of `coincync` in a line of shell, with those inside `$(…)`. */
export function callsIn(line: string): string[][] {
  const runs: string[][] = [[]];
  for (const token of line.match(TOKEN) ?? []) {
    if (/^[|&;()]+$/.test(token)) runs.push([]);
    else if (!/^(#|\d?[<>](?![\w|.-]+>))/.test(token)) runs.at(-1)!.push(token.replace(/"(.*?)"|'(.*?)'/g, '$1$2'));
  }
  const inner = [...line.matchAll(/\$\(([^()]*)\)/g)].flatMap(([, text]) => callsIn(text));
  return runs
    .flatMap((words) => {
      if (words[0] === 'sudo' && words[1] === '-u') words.splice(1, 2);
      const start = words.findIndex((word) => !LEAD_IN.test(word));
      return /^(coincync|.*bin\/run\.js|.*bin\/coincync)$/.test(words[start] ?? '') ? [words.slice(start + 1)] : [];
    })
    .concat(inner);
}

const PLACEHOLDER = /…|<[\w|.-]+>|\$[\w{(]|^[A-Z]+$/;

/** Runs the command's own flag parser and nothing more. A placeholder passes for any value that is not a choice. */
export async function parseCall(argv: string[], { isPartial = false } = {}) {
  const { words, command, unknownWord, rest } = locateCall(catalogue, argv);
  if (unknownWord !== undefined) throw new Error(`There is no command "${[...words, unknownWord].join(' ')}".`);
  if (rest.some((word) => ['--help', '-h', '--version'].includes(word))) return { name: words.join(' '), flags: {} };
  if (!command) throw new Error(`"${words.join(' ')}" is a topic.`);
  const { flags, baseFlags, args } = await config.findCommand(command.id, { must: true }).load();
  const lenient = Object.entries({ ...baseFlags, ...flags }).map(([name, flag]) => {
    const parse = (text, ...more) => (PLACEHOLDER.test(text) ? text : flag.parse(text, ...more));
    const alone = isPartial && { required: false, dependsOn: undefined, exactlyOne: undefined };
    return [name, { ...flag, env: undefined, parse, ...alone }];
  });
  const optional = Object.entries(args).map(([name, arg]) => [name, { ...arg, required: false }]);
  const parsed = await Parser.parse(rest, {
    flags: Object.fromEntries(lenient),
    args: isPartial ? Object.fromEntries(optional) : args,
  });
  return { name: words.join(' '), flags: parsed.flags };
}
