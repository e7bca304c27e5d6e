// Runs operations in the `wallet serve` that holds the wallet.
import { utf8 } from '../../../src/support/bytes.js';
import { CoinCyncError } from '../../../src/support/errors.js';
import { WrongPasswordError } from '../../../src/wallet/file/sealing.js';
import { keyOfPassword, type WalletLocation } from '../../../src/wallet/file/wallet-file.js';
import { note, ownScreen, warn, writeError } from '../../terminal/output.js';
import { withFailureJson } from '../failure-json.js';
import { loginKey } from '../secrets.js';
import type { Channel } from '../served/channel.js';
import { type FoundServer, heldByServer } from '../served/finding.js';
import { KEY_PURPOSE } from '../served/handshake.js';
import { type Answer, errorOf, type Request, type Route } from '../served/messages.js';
import { checkedParams, type WalletHost } from './host.js';
import type { Need, Operation } from './operation.js';

export type Credential = { password: string } | { token: string; source: string };

export interface Caller {
  location: WalletLocation;
  route: Route;
  signal: () => AbortSignal;
}

const GONE = 'The connection to "coincync wallet serve" has ended';

const HOW_TO_CHECK =
  'Before you send it again, run "coincync wallet history", with or without the server: it lists the payment if it was made.';

function paymentInDoubt(): Error {
  const error = `${GONE} during the payment, so the payment may be out. ${HOW_TO_CHECK}`;
  return withFailureJson(new CoinCyncError(error), { error, in_doubt: true });
}

// A wallet's history may hold any number of values, and the server has been proved.
const answerFrom = (channel: Channel): Promise<Answer | undefined> =>
  channel.receive(Infinity) as Promise<Answer | undefined>;

export class ServerHost implements WalletHost {
  /** Always being read, so that the end of the connection is known before a request is made. */
  private next: Promise<Answer | undefined>;
  private hasCheckedRoute = false;

  private constructor(
    private readonly channel: Channel,
    private readonly serverRoute: Route,
    private readonly caller: Caller,
  ) {
    this.next = answerFrom(channel);
  }

  static async connect(server: FoundServer, credential: Credential, caller: Caller): Promise<ServerHost> {
    const { location } = caller;
    const isToken = 'token' in credential;
    const key = isToken
      ? utf8(credential.token)
      : await loginKey(() => keyOfPassword({ ...location, ...credential }, KEY_PURPOSE));
    const met = await server.meet();
    const verdict = await met?.logIn(isToken ? 'token' : 'password', key);
    const welcome = met && verdict === 'admitted' ? await answerFrom(met.channel) : undefined;
    if (met && welcome?.is === 'welcome') return new ServerHost(met.channel, welcome.route, caller);
    met?.channel.close();
    if (verdict === 'other-version') throw heldByServer(location.path, server, 'It is of another version.');
    if (verdict !== 'refused') throw new CoinCyncError(`${GONE}, and nothing was done. Run the command again.`);
    if (!isToken) throw new WrongPasswordError(location.path);
    throw new CoinCyncError(`The token in ${credential.source} is not that of the server of ${location.path}.`);
  }

  async run<Params, Result, Needs extends Need>(
    operation: Operation<Params, Result, Needs>,
    params: Params,
  ): Promise<Result> {
    const { name, needs, pays } = operation;
    const checked = checkedParams(operation, params);
    if (needs === 'connected' || needs === 'synced') this.checkRoute();
    const signal = this.caller.signal();
    if (!this.channel.isOpen) throw new CoinCyncError(`${GONE}, so this was not done. Run the command again.`);
    if (signal.aborted) throw new CoinCyncError('Stopped.');
    const stop = (): void => {
      this.ask({ is: 'stop' });
      // This process may be ended before the server has answered.
      if (pays) note(`Unless the server says otherwise, the payment may be out. ${HOW_TO_CHECK}`);
    };
    this.ask({ is: 'run', name, params: checked, screen: ownScreen() });
    signal.addEventListener('abort', stop);
    const answer = await this.outcome().finally(() => signal.removeEventListener('abort', stop));
    if (answer?.is === 'result') return answer.result as Result;
    if (answer?.is === 'failure') throw errorOf(answer.failure);
    throw pays ? paymentInDoubt() : new CoinCyncError(`${GONE} before it answered. See its log.`);
  }

  close(): Promise<void> {
    return Promise.resolve(this.channel.close());
  }

  private ask(request: Request): void {
    this.channel.send(request);
  }

  private async outcome(): Promise<Answer | undefined> {
    for (;;) {
      const answer = await this.next;
      if (answer) this.next = answerFrom(this.channel);
      if (answer?.is !== 'note') return answer;
      writeError(answer.text);
    }
  }

  /** The server talks to its own nodes in its own way. Whoever names a proxy must not be shown to a node without one. */
  private checkRoute(): void {
    if (this.hasCheckedRoute) return;
    const [own, server] = [this.caller.route, this.serverRoute];
    if (own.proxy !== undefined && server.proxy === undefined) {
      throw new CoinCyncError(
        '"coincync wallet serve" holds the wallet and reaches its node with no proxy, so nothing was done. ' +
          'Restart it with --proxy, or run this command without one.',
      );
    }
    this.hasCheckedRoute = true;
    const unused = [
      own.nodes !== undefined && own.nodes !== server.nodes && '--node',
      own.proxy !== undefined && own.proxy !== server.proxy && '--proxy',
    ].filter((flag) => flag !== false);
    for (const flag of unused) warn(`${flag} is not used: "coincync wallet serve" holds the wallet, and uses its own.`);
  }
}
