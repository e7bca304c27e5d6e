// Setup's steps, among honest members and with each fault.
import { describe, expect, test } from 'vitest';
import { multiplyBase } from '../../src/crypto/point.js';
import { addScalars, multiplyScalars, randomScalar } from '../../src/crypto/scalar.js';
import { lagrangeCoefficients } from '../../src/crypto/threshold/members.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { toHex } from '../../src/support/bytes.js';
import { faultOfMembership } from '../../src/wallet/keys/membership.js';
import { HEADER_BYTES } from '../../src/wallet/shared/exchange/header.js';
import {
  decodeEcho,
  decodeHello,
  decodeShares,
  encodeEcho,
  encodeHello,
  encodeShares,
  KINDS,
} from '../../src/wallet/shared/setup/bodies.js';
import { restoreHeightOf } from '../../src/wallet/shared/setup/chain.js';
import { SetupFault } from '../../src/wallet/shared/setup/faults.js';
import { fingerprintOf, requireFingerprint } from '../../src/wallet/shared/setup/fingerprint.js';
import { checkMemberName, outlineOf } from '../../src/wallet/shared/setup/names.js';
import { Post } from '../../src/wallet/shared/setup/post.js';
import { applicantOf, rosterOf } from '../../src/wallet/shared/setup/roster.js';
import { checkShares, ownShares } from '../../src/wallet/shared/setup/shares.js';
import { checkTerms } from '../../src/wallet/shared/setup/state.js';
import { type Agreed, succeeding } from '../../src/wallet/shared/setup/step.js';
import { dealMemberships } from './support.js';
import { scaled } from '../support/scale.js';
import { seededRandom } from '../support/seeded-random.js';
import { Folder, headerOf, network, peopleOf, Person, seated } from './setup-support.js';

const random = seededRandom('setup');

function finish(people: Person[], folder = new Folder()) {
  folder.add(...people.map(({ hello }) => hello));
  for (const person of people) person.run(folder);
  // The last to deal is ready at once, so the one before it is the first to have heard from all.
  const second = people.slice(0, -1).map((person) => person.run(folder).outcome);
  const outcomes = people.map(
    (person, i) => (i === people.length - 2 ? second[i] : person.run(folder).outcome) as Agreed,
  );
  expect(outcomes.map(({ stage }) => stage)).toEqual(people.map(() => 'agreed'));
  return outcomes;
}

function expectFault(person: Person, folder: Folder, members: string[], words: RegExp) {
  const before = person.state;
  const { outcome, messages } = person.run(folder);
  expect(outcome).toBeInstanceOf(SetupFault);
  expect((outcome as SetupFault).message).toMatch(words);
  expect((outcome as SetupFault).members.toSorted()).toEqual(members);
  expect(person.state).toBe(before);
  expect(messages.map((bytes) => headerOf(bytes).kind)).not.toContain(KINDS.ready);
}

const sharesWith = (person: Person, change) =>
  person.altered(KINDS.shares, ({ body }) => {
    const shares = decodeShares(body);
    return { body: encodeShares({ ...shares, ...change(shares) }) };
  });

describe('honest members', () => {
  test.each([[2, 2], [2, 3], [3, 5], ...scaled([], [[11, 16]])])(
    '%i of %i get one wallet, whose key takes t shares',
    (threshold, count) => {
      const memberships = finish(peopleOf(threshold, count)).map(({ membership }) => membership);
      expect(new Set(memberships.map((each) => fingerprintOf(each, network))).size).toBe(1);
      expect(new Set(memberships.map(({ number }) => number)).size).toBe(count);
      for (const each of memberships) expect(faultOfMembership(each)).toBeUndefined();
      const keyOf = (some: typeof memberships) => {
        const factors = lagrangeCoefficients(some.map(({ number }) => number));
        return multiplyBase(
          some.map(({ share }, i) => multiplyScalars(share, factors[i])).reduce((sum, each) => addScalars(sum, each)),
        );
      };
      expect(keyOf(memberships.slice(-threshold))).toEqual(memberships[0].spendKey);
      if (threshold > 2) expect(keyOf(memberships.slice(0, threshold - 1))).not.toEqual(memberships[0].spendKey);
    },
  );

  test('one of 16 gets a good share of a key that takes 11', () => {
    const people = seated(peopleOf(11, 16));
    const { outcome } = people[0].run(new Folder(...people.flatMap(({ sent }) => sent)));
    expect(outcome).toMatchObject({ stage: 'checking', waitingFor: { length: 15 } });
  });

  test('say whom they wait for, take messages one folder at a time, and send the same bytes again', () => {
    const [ann, bob, cy] = peopleOf(2, 3);
    expect(ann.run(new Folder(bob.hello)).outcome).toMatchObject({ members: ['Ann', 'Bob'], unnamed: 1 });
    seated([ann, bob, cy]);
    const [annShares, bobShares, cyShares] = [ann, bob, cy].map((each) => each.message(KINDS.shares));
    expect(ann.run(new Folder(bobShares)).outcome).toMatchObject({ stage: 'dealing', waitingFor: ['Cy'] });
    bob.run(new Folder(annShares, cyShares));
    const outcome = ann.run(new Folder(cyShares, bob.message(KINDS.ready))).outcome;
    expect(outcome).toMatchObject({ stage: 'checking', waitingFor: ['Cy'] });
    const { sent, state } = ann;
    expect(ann.run(new Folder()).messages).toEqual(sent);
    expect(ann.state).toBe(state);
    expect(sent[1]).toEqual(annShares);
  });

  test('leave no part of the keys or of the address in the folder', () => {
    const [people, folder] = [peopleOf(2, 2), new Folder()];
    const [{ membership }] = finish(people, folder);
    const parts = people.map((each) => decodeShares(each.opened(KINDS.shares).body).contribution);
    const hidden = [membership.spendKey, ...parts.flatMap(({ viewBytes, commitments }) => [viewBytes, ...commitments])];
    const all = folder.files.map(({ bytes }) => toHex(bytes)).join();
    for (const each of hidden) expect(all).not.toContain(toHex(each));
  });

  test('scan from below the lowest height, whatever one of them claims', () => {
    const heights = [2 ** 32 - 1, 5000, undefined];
    const people = heights.map((height, i) => new Person(`P${i + 2}`, 2, 3, { height }));
    expect(finish(people).map(({ restoreHeight }) => restoreHeight)).toEqual([4000, 4000, 4000]);
    for (const height of [3, 2 ** 32 - 1]) expect(restoreHeightOf([height, undefined], height, 2)).toBe(1);
  });

  test('who have no node take no height on the word of fewer than t', () => {
    const people = [undefined, 900_000].map((height, i) => new Person(`P${i + 2}`, 2, 2, { height }));
    expect(finish(people).map(({ restoreHeight }) => restoreHeight)).toEqual([1, 899_000]);
  });
});

test('a member whose setup file is put back deals nothing that adds to what it dealt before', () => {
  const [ann] = peopleOf(2, 2);
  const copy = ann.state;
  // Bob joins under new identities, until he has been dealt as number 1 and as number 2.
  const dealt = new Map();
  for (let seed = 0; dealt.size < 2; seed++) {
    const bob = new Person('Bob', 2, 2, { seed: `twin ${seed}` });
    ann.state = copy;
    ann.run(new Folder(bob.hello));
    const post = new Post(bob.state, network);
    const roster = rosterOf(ann.state.hellos.map((bytes) => applicantOf(post.keep(bytes))!));
    const number = 1 + roster.members.findIndex(({ name }) => name === 'Bob');
    const letter = post.keep(ann.message(KINDS.shares));
    dealt.set(number, checkShares({ state: bob.state, post, roster, number }, roster.members[2 - number], letter));
  }
  const guess = addScalars(
    ...lagrangeCoefficients([1, 2]).map((each, i) => multiplyScalars(each, dealt.get(i + 1).share)),
  );
  expect(multiplyBase(guess)).not.toEqual(dealt.get(1).dealing.commitments[0]);
});

describe('first messages', () => {
  const [ann, bob, cy] = peopleOf(2, 3);
  const other = (name: string, threshold = 2, count = 3, options = {}) =>
    new Person(name, threshold, count, { seed: 'other', ...options }).hello;

  test.each([
    ['another threshold', () => [other('Bob', 3)], ['Bob'], /Bob asks for 3 of 3, and you for 2 of 3/],
    ['another count', () => [other('Bob', 2, 4)], ['Bob'], /Bob asks for 2 of 4/],
    ['another network', () => [other('Bob', 2, 3, { on: NETWORKS.testnet })], ['Bob'], /Bob is on testnet/],
    ['our own name', () => [other('ANN')], ['ANN', 'Ann'], /cannot be told apart/],
    ['a look-alike', () => [bob.hello, other('ВОВ')], ['Bob', 'ВОВ'], /cannot be told apart/],
    ['one too many', () => [bob.hello, cy.hello, other('Dee')], ['Ann', 'Bob', 'Cy', 'Dee'], /4 first messages for 3/],
  ])('%s is named', (_, hellos, members, words) => expectFault(ann, new Folder(...hellos()), members, words));

  test('somebody must have a node', () => {
    const [one, two] = ['Ann', 'Bob'].map((name) => new Person(name, 2, 2, { height: undefined }));
    expectFault(one, new Folder(two.hello), [], /nobody has checked that the chain has Spark/);
  });

  test('a name with a control character, a cut file and a forged one are named by their files', () => {
    bob.run(new Folder());
    const body = (message) => ({ body: encodeHello({ ...decodeHello(message.body), name: 'Bob\u001b[2J' }) });
    const folder = new Folder(bob.altered(KINDS.hello, body));
    folder.files.push({ name: 'cut', bytes: cy.hello.subarray(0, -1) });
    folder.files.push({ name: 'forged', bytes: cy.hello.with(HEADER_BYTES + 1, 3) });
    const { outcome, warnings } = ann.run(folder);
    expect(outcome).toMatchObject({ members: ['Ann'], unnamed: 2 });
    expect(warnings.join('\n')).toMatch(/^cut is cut short.*\nforged is damaged.*\n.*setup-hello.* not well formed/);
  });

  test('a finished setup of the same people is passed over', () => {
    const folder = new Folder();
    const [earlier] = finish(peopleOf(2, 2, 'earlier'), folder);
    const people = peopleOf(2, 2);
    expect(people[0].run(folder).warnings).toEqual([expect.stringMatching(/^Bob took part in a setup here/)]);
    expect(finish(people, folder)[0].membership.spendKey).not.toEqual(earlier.membership.spendKey);
  });

  test('once settled, they stay, and a late one is pointed out', () => {
    const [first] = seated(peopleOf(2, 2));
    const { state } = first;
    const { outcome, warnings } = first.run(new Folder(other('Dee', 2, 2)));
    expect(outcome).toMatchObject({ waitingFor: ['Bob'] });
    expect(warnings).toEqual([expect.stringMatching(/not part of this setup.*\n {2}Dee: /)]);
    expect(first.state).toBe(state);
  });
});

describe('a dishonest Cy', () => {
  const trio = seated(peopleOf(2, 3));
  const states = trio.map(({ state }) => state);
  const [annShares, bobShares, cyShares] = trio.map((each) => each.message(KINDS.shares));
  const fresh = () =>
    trio.map((each, i) => Object.assign(each, { state: states[i], sent: [[annShares, bobShares, cyShares][i]] }));
  const viewBytes = random(32);
  const committing = (change) => (cy: Person) => [
    sharesWith(cy, ({ contribution }) => ({
      contribution: { ...contribution, commitments: change(contribution.commitments) },
    })),
  ];

  test.each([
    ['a rogue key', committing((own) => own.with(0, multiplyBase(randomScalar(random)))), /not proved/],
    ['a commitment too many', committing((own) => [...own, own[0]]), /number of its commitments/],
    ['a commitment too few', committing((own) => own.slice(0, 1)), /number of its commitments/],
    ['no commitment', committing(() => []), /number of its commitments/],
    ['a commitment that is no point', committing((own) => own.with(1, new Uint8Array(32).fill(255))), /invalid/],
    [
      'a well-proved key that he did not pledge',
      ({ state }) => {
        const post = new Post(state, network);
        const roster = rosterOf(state.hellos.map((bytes) => applicantOf(post.keep(bytes))!));
        return [ownShares({ state: { ...state, constant: randomScalar(random) }, post, roster, number: 0 })];
      },
      /promised/,
    ],
    [
      'other view bytes',
      (cy) => [sharesWith(cy, (s) => ({ contribution: { ...s.contribution, viewBytes } }))],
      /promised/,
    ],
    ['a missing share', (cy) => [sharesWith(cy, (s) => ({ maskedShares: s.maskedShares.slice(1) }))], /well formed/],
    ['a point of small order', (cy) => [sharesWith(cy, () => ({ point: new Uint8Array(32) }))], /does not fit/],
    [
      'a made-up echo',
      (cy) => [sharesWith(cy, (s) => ({ echo: s.echo.map((h) => h.with(150, h[150] ^ 1)) }))],
      /nobody signed/,
    ],
    ['a reordered echo', (cy) => [sharesWith(cy, (s) => ({ echo: s.echo.toReversed() }))], /well formed/],
    ['an unencrypted message', (cy) => [cy.altered(KINDS.shares, () => ({ readers: [] }))], /well formed/],
    [
      'a message for another wallet',
      (cy) => [cy.altered(KINDS.shares, () => ({ walletId: viewBytes }))],
      /well formed/,
    ],
    ['a cut body', (cy) => [cy.altered(KINDS.shares, ({ body }) => ({ body: body.subarray(0, -1) }))], /well formed/],
    ['two messages', (cy) => [cyShares, sharesWith(cy, () => ({ point: viewBytes }))], /two different messages/],
  ])('is named for %s', (_, messages, words) => {
    const [ann, , cy] = fresh();
    expectFault(ann, new Folder(bobShares, ...messages(cy)), ['Cy'], words);
  });

  const placeOf = (person: Person) =>
    states[0].hellos.findIndex((bytes) => headerOf(bytes).id === headerOf(person.hello).id);
  const spoiltFor = (victim: Person, cy: Person) =>
    sharesWith(cy, ({ maskedShares }) => ({ maskedShares: maskedShares.with(placeOf(victim), viewBytes) }));

  test('who deals Bob a wrong share is named by him, and Ann gets no fingerprint', () => {
    const [ann, bob, cy] = fresh();
    const folder = new Folder(annShares, bobShares, spoiltFor(bob, cy));
    expect(ann.run(folder).outcome).toMatchObject({ stage: 'checking' });
    expectFault(bob, folder, ['Cy'], /because of Cy: the share that it dealt does not fit/);
    expectFault(ann, folder, ['Bob', 'Cy'], /Bob has stopped this setup, and reports of Cy: the share/);
  });

  test('who gives Ann and Bob different shares messages, each good for its reader, is named', () => {
    const [ann, bob, cy] = fresh();
    bob.run(new Folder(annShares, spoiltFor(ann, cy)));
    expectFault(ann, new Folder(cyShares, ...bob.sent), ['Cy'], /two different messages.* Bob was given the other/);
  });

  test('who says that he saw a stranger in place of Bob is named alone', () => {
    const [ann, , cy] = fresh();
    cy.run(new Folder(annShares, bobShares));
    const stranger = seated(peopleOf(2, 2, 'strangers'))[1]
      .message(KINDS.shares)
      .subarray(0, HEADER_BYTES);
    const ready = cy.altered(KINDS.ready, ({ body }) => ({
      body: encodeEcho(decodeEcho(body).with(placeOf(trio[1]), stranger)),
    }));
    expectFault(ann, new Folder(bobShares, cyShares, ready), ['Cy'], /well formed/);
  });

  test('who gives them different first messages is named', () => {
    const [ann, bob, cy] = peopleOf(2, 3);
    ann.run(new Folder(bob.hello, cy.hello));
    cy.state.height = 1;
    bob.run(new Folder(ann.hello, cy.hello));
    expectFault(ann, new Folder(...bob.sent), ['Cy'], /two different messages/);
  });

  test('who joins each under another identity is pointed out', () => {
    const [ann, bob, cy] = peopleOf(2, 3);
    ann.run(new Folder(bob.hello, cy.hello));
    bob.run(new Folder(ann.hello, new Person('Cy', 2, 3, { seed: 'twin' }).hello));
    expectFault(
      ann,
      new Folder(...bob.sent),
      ['Bob', 'Cy'],
      /Bob has settled on other members, without the Cy that you know/,
    );
  });

  test('gains nothing by replaying the messages of another setup', () => {
    const earlier = new Folder();
    finish(peopleOf(2, 3, 'earlier'), earlier);
    const [ann] = fresh();
    expect(ann.run(earlier).outcome).toMatchObject({ stage: 'dealing' });
    expect(ann.state.accepted).toEqual([annShares]);
  });
});

test('when one starts again the others are told, and can start again in the same folder', () => {
  const [people, folder] = [seated(peopleOf(2, 3)), new Folder()];
  folder.add(...people.flatMap(({ sent }) => sent));
  const successors = peopleOf(2, 3, 'again');
  for (const [i, person] of people.entries()) {
    if (i === 1) expectFault(person, folder, ['Ann'], /Ann has left this setup[^]*--restart/);
    person.state = succeeding(person.state, successors[i].state, network);
    expect(person.run(folder).outcome).toMatchObject({ stage: i < 2 ? 'joining' : 'dealing' });
  }
  finish(people, folder);
});

describe('the fingerprint', () => {
  const [membership] = dealMemberships(2, 2).memberships;
  const fingerprint = fingerprintOf(membership, network);

  test('changes with what was said and with the address', () => {
    expect(fingerprint).toMatch(/^\d{5}(-\d{5}){11}$/);
    const scalar = randomScalar(random);
    for (const change of [{ walletId: scalar }, { viewSecret: scalar }, { spendKey: multiplyBase(scalar) }])
      expect(fingerprintOf({ ...membership, ...change }, network)).not.toBe(fingerprint);
  });

  test('is taken with any spacing, and only whole', () => {
    for (const gap of ['', ' ', '\r\n', '\u00a0', '–', '\u200b'])
      requireFingerprint(` ${fingerprint.replaceAll('-', gap)}\n`, fingerprint);
    expect(() => requireFingerprint(fingerprint.slice(0, -1), fingerprint)).toThrow(/has 59 digits/);
    expect(() => requireFingerprint('', fingerprint)).toThrow(/has 0 digits/);
    const slip = fingerprint.slice(0, -1) + ((Number(fingerprint.at(-1)) + 1) % 10);
    expect(() => requireFingerprint(slip, fingerprint)).toThrow(/not this setup's fingerprint/);
  });
});

test('names are tidied, and those that could pass for another are refused or count as the same', () => {
  expect(['  Zoe\u0308   K ', '李明', '../x'].map(checkMemberName)).toEqual(['Zoë K', '李明', '../x']);
  for (const name of ['', '\u200b', 'A\nB', 'A\u202eB', 'Аnn', 'x'.repeat(65)])
    expect(() => checkMemberName(name), name).toThrow(/cannot be a member's name/);
  for (const name of ['ALICE', 'AIice', 'Ａlice', 'Al\u200bice', 'Alicé', 'A lice.'])
    expect(outlineOf(name)).toBe(outlineOf('Alice'));
  expect(outlineOf('Alicia')).not.toBe(outlineOf('Alice'));
});

test.each([
  [1, 3],
  [4, 3],
  [2, 17],
])('%i of %i is refused', (threshold, memberCount) => {
  expect(() => checkTerms({ name: 'Ann', threshold, memberCount })).toThrow(/cannot ask for/);
});
