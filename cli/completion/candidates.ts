// Answers `coincync __complete WORD...`, which the scripts of ./scripts.ts call at each Tab.
import { type Call, type Catalogue, entriesUnder, type FlagEntry, locateCall } from '../catalogue.js';

type Candidate = [word: string, description?: string | undefined];
type Completion = Candidate[] | 'files';

const HELP: Candidate = ['--help', 'Show help'];

function valuesOf(flag: FlagEntry): Completion {
  if (flag.type !== 'option') return [];
  return flag.helpValue === '<path>' ? 'files' : (flag.options ?? []).map((option) => [option]);
}

/** Those that can still be given. */
function flagNames(flags: readonly FlagEntry[], typed: readonly string[]): Candidate[] {
  const isTyped = (name: string): boolean => typed.some((word) => word.split('=')[0] === `--${name}`);
  const names = flags.flatMap((flag): Candidate[] => {
    if (isTyped(flag.name) && !(flag.type === 'option' && flag.multiple)) return [];
    const hasNo = flag.type === 'boolean' && flag.allowNo;
    return [[`--${flag.name}`, flag.description], ...(hasNo ? [[`--no-${flag.name}`] as Candidate] : [])];
  });
  return [...names, HELP];
}

function argumentChoices({ command, rest }: Call, takesValue: (word: string | undefined) => boolean): Candidate[] {
  const given = rest.filter((word, i) => !word.startsWith('-') && !takesValue(rest[i - 1]));
  const next = Object.values(command?.args ?? {}).at(given.length);
  return (next?.options ?? []).map((option) => [option]);
}

export function complete(catalogue: Catalogue, before: readonly string[], current: string): Completion {
  const call = locateCall(catalogue, before);
  if (call.unknownWord !== undefined) return [];
  const flags = call.command ? Object.values(call.command.flags) : catalogue.globalFlags;
  const optionNamed = (word: string | undefined): FlagEntry | undefined =>
    flags.find(({ name, type }) => word === `--${name}` && type === 'option');
  const starting = (completion: Completion, start: string): Completion =>
    completion === 'files' ? completion : completion.filter(([word]) => word.startsWith(start));

  const [, joinedName, joinedValue] = /^(--[^=]+)=(.*)$/s.exec(current) ?? [];
  const option = optionNamed(joinedName ?? before.at(-1));
  if (option) return starting(valuesOf(option), joinedValue ?? current);
  if (current.startsWith('-')) return starting(flagNames(flags, call.rest), current);
  const words = call.command
    ? argumentChoices(call, (word) => optionNamed(word) !== undefined)
    : entriesUnder(catalogue, call.words).map(({ words, summary }): Candidate => [words[call.words.length], summary]);
  return starting(words.length > 0 ? words : flagNames(flags, call.rest), current);
}

/**
 * The last of `typed` is the word under the cursor. The reply is the line `files`, or the line `words` and then a
 * line of `word:description` for each. After `--flag=`, a word is the value alone. Saved scripts rely on this form.
 */
export function completionReply(catalogue: Catalogue, typed: readonly string[]): string {
  const completion = complete(catalogue, typed.slice(0, -1), typed.at(-1) ?? '');
  if (completion === 'files') return completion;
  return ['words', ...completion.map(([word, about]) => (about ? `${word}:${about}` : word))].join('\n');
}
