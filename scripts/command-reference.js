// The manual's list of commands, made from the manifest.

/** A flag that this many commands define alike is described once. */
const SHARED_FROM = 3;

const code = (text) => `\`${text}\``;
const nameOf = ({ id }) => id.replaceAll(':', ' ');

/** Help is plain text. Here its flags, variables and quoted commands become code, and nothing else is markup. */
const prose = (text) =>
  text
    .replace(/"([^"]+)"|--[a-z][\w-]*|COINCYNC_[\w*]+|<[\w-]+>[^\s,]*|[\w+]+:\/\/[^\s,]*/g, (all, inner) =>
      code(inner ?? all),
    )
    .replace(/^(\d) {2}/gm, '$1. ')
    .replace(/(?<![.!?])$/, '.');

function flagLine(flag) {
  const value = flag.options?.join('|') ?? flag.helpValue;
  const name = `${flag.char ? `-${flag.char}, ` : ''}--${flag.allowNo ? '[no-]' : ''}${flag.name}`;
  const facts = [
    flag.required && 'required',
    flag.default !== undefined && `default ${code(flag.default)}`,
    flag.env && `or ${code(flag.env)}`,
    flag.dependsOn && `with ${flag.dependsOn.map((other) => code(`--${other}`)).join(', ')}`,
    flag.exclusive && `not with ${flag.exclusive.map((other) => code(`--${other}`)).join(', ')}`,
  ].filter(Boolean);
  const aside = facts.length > 0 ? ` (${facts.join('; ')})` : '';
  return `- ${code(value ? `${name} ${value}` : name)}${aside}: ${prose(flag.description)}`;
}

const argumentLine = ({ name, options, description, default: fallback }) =>
  `- ${code(options?.join('|') ?? name.toUpperCase())}${fallback ? ` (default ${code(fallback)})` : ''}: ${prose(description)}`;

function sharedLines(flags) {
  const lines = flags.map(flagLine);
  const byName = new Map();
  flags.forEach(({ name }, i) => {
    if (!byName.has(name) && lines.filter((line) => line === lines[i]).length >= SHARED_FROM)
      byName.set(name, lines[i]);
  });
  return [...byName.values()].sort((a, b) => (a.match(/--.*/)[0] < b.match(/--.*/)[0] ? -1 : 1));
}

const isGlobal = ({ helpGroup }) => helpGroup === 'GLOBAL';
const ownFlags = (command) => Object.values(command.flags).filter((flag) => !isGlobal(flag));

function commandSection(command, shared) {
  const isShared = (flag) => shared.includes(flagLine(flag));
  const also = ownFlags(command).filter(isShared);
  return [
    `### ${nameOf(command)}`,
    [command.summary, command.description].filter(Boolean).map(prose).join(' '),
    ['```sh', ...command.examples, '```'].join('\n'),
    [
      ...Object.values(command.args).map(argumentLine),
      ...ownFlags(command).flatMap((flag) => (isShared(flag) ? [] : flagLine(flag))),
      ...(also.length > 0 ? [`- Shared: ${also.map(({ name }) => code(`--${name}`)).join(', ')}.`] : []),
    ].join('\n'),
  ].join('\n\n');
}

export function commandReference(manifest) {
  const commands = Object.values(manifest.commands);
  const shared = sharedLines(commands.flatMap(ownFlags));
  return [
    '## Flags of every command',
    Object.values(commands[0].flags).filter(isGlobal).map(flagLine).join('\n'),
    '## Shared flags',
    'Each command below names those that it takes.',
    shared.join('\n'),
    '## The commands',
    ...commands.map((command) => commandSection(command, shared)),
  ].join('\n\n');
}
