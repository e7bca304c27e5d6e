// Commands, arguments and flags, from the manifest.
import { demand } from './record.js';

function inputLines(path, input) {
  return [
    demand(path, input.required),
    input.type && `${path}: ${input.type === 'boolean' ? 'switch' : 'value'}`,
    input.char && `${path} short -${input.char}`,
    input.env && `${path} variable ${input.env}`,
    input.multiple && `${path} repeats`,
    input.allowNo && `${path} negates`,
    ...(input.aliases ?? []).map((alias) => `${path} alias ${alias}`),
    ...(input.options ?? []).map((option) => `${path} = ${option}`),
  ].filter(Boolean);
}

/** `*` stands for every command, and holds the flags that all of them take. */
export function commandSurface(manifest) {
  const commands = Object.values(manifest.commands);
  const isCommon = (flag) => commands.every(({ flags }) => JSON.stringify(flags[flag.name]) === JSON.stringify(flag));
  const flagLines = (owner, flags) => flags.flatMap((flag) => inputLines(`${owner} --${flag.name}`, flag));
  const common = Object.values(commands[0].flags).filter((flag) => flag.helpGroup === 'GLOBAL' && isCommon(flag));
  return [
    ...flagLines('*', common),
    ...commands.flatMap(({ id, aliases, hiddenAliases = [], args, flags }) => {
      const name = id.replaceAll(':', ' ');
      const own = Object.values(flags).filter((flag) => !common.some((each) => each.name === flag.name));
      return [
        name,
        ...[...aliases, ...hiddenAliases].map((alias) => `${name} alias ${alias}`),
        ...Object.values(args).flatMap((arg, i) => inputLines(`${name} $${i + 1}`, arg)),
        ...flagLines(name, own),
      ];
    }),
  ];
}

/** The rows of the manual's table, which a test holds equal to what the source reads. */
export function variableSurface(page) {
  return [...page.matchAll(/^\| `([A-Z_]+)` /gm)].map(([, name]) => name);
}
