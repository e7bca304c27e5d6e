// What the miner's dashboard draws, and what its keys can ask for.
import type { MiningMode } from '../../src/mining/miner/key-memory.js';
import type { MinerSnapshot } from '../../src/mining/miner/miner.js';
import type { LogLevel } from '../../src/support/logger.js';
import type { RateHistory } from './history.js';

export interface MinerSetting {
  network: string;
  source: string;
  isPool: boolean;
  /** The address that is paid. */
  payee: string;
  /** The name that the pool knows this machine by, or ''. */
  rig: string;
  /** The proposals that `--signal` names. */
  signals: readonly string[];
  wantedMode: MiningMode;
  cores: number;
  platform: string;
}

/** Whom the work pays, and how it votes. */
export type Purpose = Pick<MinerSetting, 'isPool' | 'payee' | 'rig' | 'signals'>;

export interface MinerEvent {
  time: string;
  level: LogLevel;
  text: string;
}

export interface MinerView {
  setting: MinerSetting;
  miner: MinerSnapshot;
  history: RateHistory;
  /** Oldest first. */
  events: readonly MinerEvent[];
}

export interface MinerControls {
  togglePause: () => void;
  changeThreads: (by: number) => void;
  quit: () => void;
}
