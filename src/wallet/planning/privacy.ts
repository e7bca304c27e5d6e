// How well a plan hides its coins, for its owner to see before it is sent. No I/O.
import { formatCount, plural } from '../../support/text.js';
import { shortName } from '../records/outputs.js';
import { methodOf } from '../spend-methods.js';
import type { CoverWarning } from '../spending/method.js';
import type { Coin, WalletState } from '../state/state.js';
import type { PlanTerms, TransferPlan } from './plan.js';
import { exposedCoins } from './second-attempts.js';

const NAMED_COINS = 2;

function describeExposed(coins: readonly Coin[]): CoverWarning {
  const names = coins.slice(0, NAMED_COINS).map(({ publicKey }) => shortName(publicKey));
  if (coins.length > NAMED_COINS) names.push('…');
  return {
    code: 'cover-changed',
    message:
      `An earlier attempt hid ${plural(coins.length, 'coin')} (${names.join(', ')}) among other outputs than this ` +
      'payment can use. Whoever saw both can narrow each coin down to the outputs that the two have in common.',
  };
}

const describeOlderForm = ({ form }: TransferPlan): CoverWarning => ({
  code: 'ring-kept',
  message:
    `A coin keeps the ring of ${formatCount(form.hidesAmong)} that it had in an earlier attempt, since hiding it ` +
    'anew would show more. The coins that are spent with it hide in rings too.',
});

/** Gives each plan its `hidesAmong`, and the `warnings` of them all. */
export function withPrivacy(plans: readonly TransferPlan[], state: WalletState, terms: PlanTerms): TransferPlan[] {
  const exposed = plans.flatMap((plan) => exposedCoins(plan, state));
  const older = plans.find(({ form }) => form.version !== terms.form.version);
  const all = [
    ...(exposed.length > 0 ? [describeExposed(exposed)] : []),
    ...(older ? [describeOlderForm(older)] : []),
    ...plans.flatMap(({ inputs, form }) => methodOf(form).outlook.warnings(inputs, state)),
  ];
  const warnings = all.filter(({ code }, i) => all.findIndex((each) => each.code === code) === i);
  return plans.map((plan) => {
    const { inputs, form } = plan;
    const counts = inputs.map((coin) => methodOf(form).outlook.hidesAmong(coin, state, form));
    return { ...plan, hidesAmong: Math.min(...counts), warnings };
  });
}
