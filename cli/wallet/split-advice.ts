// The command that is offered when a payment ties up much of the balance in change.

export interface SplitAdvice {
  /** How much waits, and for how long. */
  message: string;
  coin: string;
  pieces: number;
}

/** Those that lead to the wallet and its node, and so must be the same in the command that is offered. */
const CARRIED = new Set(
  'network network-file testnet data-dir config wallet-file password-file node proxy exchange'
    .split(' ')
    .map((name) => `--${name}`),
);

function quoteForShell(word: string): string {
  if (process.platform === 'win32') return /^[\w@+=:./\\-]+$/.test(word) ? word : `"${word}"`;
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** `argv` is the payment's. In the wallet's shell, which knows the wallet and the node, it is undefined. */
export function splitCommand(flags: readonly string[], argv: readonly string[] | undefined): string {
  if (!argv) return ['split', ...flags].join(' ');
  const carried = argv.flatMap((word, i) => {
    if (!CARRIED.has(word.split('=')[0])) return [];
    return word.includes('=') || word === '--testnet' ? [word] : argv.slice(i, i + 2);
  });
  return ['coincync wallet split', ...flags, ...carried.map(quoteForShell)].join(' ');
}

/** A payment that goes ahead unasked spends the coin, so it is its change that is left to split. */
export function adviseSplit(
  { message, coin, pieces }: SplitAdvice,
  isGoingAhead: boolean,
  argv: readonly string[] | undefined,
): { text: string; command: string } {
  const command = splitCommand([...(isGoingAhead ? [] : ['--coin', coin]), '--into', String(pieces)], argv);
  const advice = isGoingAhead
    ? 'To keep more at hand next time, split your largest coin once the change is back:'
    : 'If this payment can wait as long, split the coin first, and each payment will tie up only one piece:';
  return { text: `${message} ${advice}\n  ${command}`, command };
}
