// Members who set up a wallet in memory, and the parts from which a dishonest one builds its messages.
import { NETWORKS } from '../../src/protocol/network.js';
import { equalBytes } from '../../src/support/bytes.js';
import { type Header, parseHeader } from '../../src/wallet/shared/exchange/header.js';
import { type Draft, type Message, openMessage, sealMessage } from '../../src/wallet/shared/exchange/message.js';
import { nameOf } from '../../src/wallet/shared/exchange/names.js';
import { Post } from '../../src/wallet/shared/setup/post.js';
import { beginSetup, type SetupState } from '../../src/wallet/shared/setup/state.js';
import { advanceSetup } from '../../src/wallet/shared/setup/step.js';
import { seededRandom } from '../support/seeded-random.js';

export const network = NETWORKS.regtest;
export const headerOf = (bytes: Uint8Array) => parseHeader(bytes) as Header;

export class Folder {
  files: { name: string; bytes: Uint8Array }[] = [];

  constructor(...messages: Uint8Array[]) {
    this.add(...messages);
  }

  add(...messages: Uint8Array[]) {
    for (const bytes of messages) {
      if (!this.files.some((file) => equalBytes(file.bytes, bytes)))
        this.files.push({ name: nameOf(headerOf(bytes)), bytes });
    }
  }
}

export class Person {
  state: SetupState;
  sent: Uint8Array[] = [];
  network = network;

  constructor(name: string, threshold: number, memberCount: number, options = {}) {
    const { seed, on, height } = { seed: name, on: network, height: 5000, ...options };
    this.network = on;
    this.state = beginSetup({ terms: { name, threshold, memberCount }, height, exchange: '' }, seededRandom(seed));
  }

  run(folder: Folder) {
    const step = advanceSetup(this.state, this.network, folder.files);
    [this.state, this.sent] = [step.state, step.messages];
    folder.add(...step.messages);
    return step;
  }

  get hello() {
    return new Post(this.state, this.network).ownHello();
  }

  message(kind: string) {
    return this.sent.findLast((bytes) => headerOf(bytes).kind === kind)!;
  }

  opened(kind: string) {
    return openMessage(this.message(kind), { network }, this.state.identitySecret) as Message;
  }

  /** Its last message of that kind, signed again with changes. */
  altered(kind: string, change: (message: Message) => Partial<Draft>) {
    const { identitySecret } = this.state;
    const message = this.opened(kind);
    return sealMessage({ ...message, network, identitySecret, ...change(message) });
  }
}

export const peopleOf = (threshold: number, count: number, seed = '') =>
  Array.from({ length: count }, (_, i) => ['Ann', 'Bob', 'Cy'][i] ?? `Member ${i + 1}`).map(
    (name) => new Person(name, threshold, count, { seed: name + seed }),
  );

/** Each has the others' first messages, and has sent its shares to nobody yet. */
export function seated(people: Person[]) {
  const [first, ...others] = people;
  first.run(new Folder(...others.map(({ hello }) => hello)));
  for (const person of others) {
    person.state = { ...person.state, hellos: first.state.hellos };
    person.run(new Folder());
  }
  return people;
}
