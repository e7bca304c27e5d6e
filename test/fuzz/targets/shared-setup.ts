// Setup's messages, with a body that a dishonest member has changed and then signed.
import assert from 'node:assert/strict';
import { KINDS } from '../../../src/wallet/shared/setup/bodies.js';
import { SetupFault } from '../../../src/wallet/shared/setup/faults.js';
import { advanceSetup, succeeding } from '../../../src/wallet/shared/setup/step.js';
import { Folder, network, peopleOf, seated } from '../../shared/setup-support.js';
import { surely, target } from '../engine.js';
import { mutateBytes } from '../mutate.js';

export const sharedSetupTargets = [
  target("a shared wallet's setup messages", 40, () => {
    const [ann, bob] = peopleOf(2, 2);
    const joining = ann.state;
    seated([ann, bob]);
    const dealing = ann.state;
    bob.run(new Folder(...ann.sent));
    ann.run(new Folder(bob.message(KINDS.shares)));
    bob.sent.push(...succeeding(bob.state, bob.state, network).farewells);
    const states = { [KINDS.hello]: joining, [KINDS.shares]: dealing, [KINDS.ready]: ann.state, [KINDS.stop]: dealing };
    return {
      mutant(dice) {
        const kind = dice.pick(Object.values(KINDS));
        const change = ({ body }) => ({ body: dice.oneIn(8) ? body : mutateBytes(dice, body) });
        return { kind, bytes: bob.altered(kind, change) };
      },
      run({ kind, bytes }) {
        const { outcome, state } = surely(() => advanceSetup(states[kind], network, [{ name: 'mutant', bytes }]));
        if (outcome instanceof SetupFault) assert.equal(state, states[kind]);
        else if (outcome.stage === 'agreed') assert.deepEqual(bytes, bob.message(KINDS.ready));
        return state !== states[kind];
      },
    };
  }),
];
