import type { ParamsOf, ResultOf } from './method.js';
import { administrationMethods } from './methods/administration.js';
import { activityMethods } from './methods/activity.js';
import { blockMethods } from './methods/blocks.js';
import { explorerMethods } from './methods/explorer.js';
import { logLevelMethods } from './methods/log-level.js';
import { miningMethods } from './methods/mining.js';
import { networkMethods } from './methods/network.js';
import { privacyMethods } from './methods/privacy.js';
import { statusMethods } from './methods/status.js';
import { transactionMethods } from './methods/transactions.js';
import { verificationMethods } from './methods/verification.js';
import { walletSupportMethods } from './methods/wallet-support.js';
import { discoveryMethods } from './openrpc.js';

export const nodeMethods = {
  ...statusMethods,
  ...logLevelMethods,
  ...networkMethods,
  ...activityMethods,
  ...blockMethods,
  ...transactionMethods,
  ...explorerMethods,
  ...walletSupportMethods,
  ...privacyMethods,
  ...verificationMethods,
  ...miningMethods,
  ...administrationMethods,
  ...discoveryMethods,
};

export type NodeMethods = typeof nodeMethods;
export type NodeParams<Name extends keyof NodeMethods> = ParamsOf<NodeMethods[Name]>;
export type NodeResult<Name extends keyof NodeMethods> = ResultOf<NodeMethods[Name]>;
