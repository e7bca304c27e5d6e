import type { NodeResult } from '../../api/node-methods.js';
import { MAX_FUTURE_SECONDS } from '../../protocol/constants.js';
import { formatDuration, plural } from '../../support/text.js';
import { type Finding, found, passed } from './finding.js';

const TOLERATED_SECONDS = 30;
/** Two nodes this far out, in opposite directions, refuse each other's new blocks. */
const HARMFUL_SECONDS = MAX_FUTURE_SECONDS / 2;
/** With fewer, one peer's wrong clock moves the median. */
const CONVINCING_PEERS = 3;

type Peer = Pick<NodeResult<'get_peers'>['peers'][number], 'direction' | 'clock_offset_secs'>;

/** Inbound peers do not count, since anybody can be many of those. An offset is the peer's time less ours. */
export function checkClock(peers: readonly Peer[]): Finding {
  const offsets = peers
    .flatMap(({ direction, clock_offset_secs: offset }) =>
      direction === 'outbound' && offset !== null ? [offset] : [],
    )
    .sort((a, b) => a - b);
  if (offsets.length === 0) {
    return found('clock', 'unknown', 'No outbound peer has told its time.', 'Give the node a peer with --addnode.');
  }
  const median = (offsets[(offsets.length - 1) >> 1] + offsets[offsets.length >> 1]) / 2;
  const error = Math.abs(median);
  const others = plural(offsets.length, 'outbound peer');
  if (error <= TOLERATED_SECONDS) return passed('clock', `Within ${Math.ceil(error)} s of the median of ${others}.`);
  return found(
    'clock',
    error >= HARMFUL_SECONDS && offsets.length >= CONVINCING_PEERS ? 'problem' : 'warning',
    `The node's clock is ${formatDuration(error)} ${median > 0 ? 'behind' : 'ahead of'} the median of ${others}.`,
    'Turn on network time (sudo timedatectl set-ntp true), then restart the node.',
  );
}
