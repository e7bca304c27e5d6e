import type { Handlers } from '../../../api/method.js';
import type { networkMethods } from '../../../api/methods/network.js';
import type { NodeResult } from '../../../api/node-methods.js';
import { BAN_SECONDS } from '../../../p2p/bans.js';
import { PROTOCOL_VERSION } from '../../../p2p/messages.js';
import { setOperatorBan } from '../../../p2p/operator-bans.js';
import { formatEndpoint } from '../../../support/endpoint.js';
import { VERSION } from '../../../support/package-files.js';
import { recordChainEvents } from '../../monitoring/chain-events.js';
import type { NodeContext } from '../../context.js';
import { healthOf } from '../../monitoring/health.js';

const DEFAULT_CHAIN_EVENTS = 100;

const rounded = (value: number | undefined): number | null => (value === undefined ? null : Math.round(value));

type PeerList = NodeResult<'get_peers'>;

/** Times, scores and agents would let a stranger follow one peer from call to call, and so would the order. */
function redacted({ count, peers }: PeerList): PeerList {
  const blank = {
    id: '',
    address: '',
    added: false,
    agent: '',
    total_difficulty: 0n,
    connected_since: 0,
    ping_ms: null,
    clock_offset_secs: null,
    score: 0,
  };
  const rows = peers.map(({ direction, height }) => ({ ...blank, direction, height }));
  rows.sort((left, right) => left.direction.localeCompare(right.direction) || right.height - left.height);
  return { peer_id: '', p2p_port: 0, count, peers: rows };
}

export function networkHandlers(node: NodeContext): Handlers<typeof networkMethods> {
  const { chain, p2p, clock } = node;
  const { peers, sync, bans } = p2p;
  const allEvents = recordChainEvents(chain, clock);
  const peerList = (): PeerList => ({
    peer_id: p2p.id,
    p2p_port: p2p.port,
    count: peers.size,
    peers: peers.all.map((peer) => ({
      id: peer.id,
      address: peer.dialled ? formatEndpoint(peer.dialled.address) : (peer.ip ?? ''),
      direction: peer.isOutbound ? 'outbound' : 'inbound',
      added: peer.dialled?.isManual ?? false,
      agent: peer.hello.agent,
      height: peer.claim.height,
      total_difficulty: peer.claim.work,
      connected_since: peer.connectedAt,
      ping_ms: rounded(peer.pingMs),
      clock_offset_secs: peer.clockOffset ?? null,
      score: Math.round(peer.score),
      bytes_sent: peer.traffic.sent,
      bytes_received: peer.traffic.received,
    })),
  });
  return {
    get_network_info: () => {
      const outgoing = peers.all.filter(({ isOutbound }) => isOutbound).length;
      const { tried, untried } = p2p.discovery.counts();
      return {
        network: chain.params.network.name,
        version: VERSION,
        protocol_version: PROTOCOL_VERSION,
        connections: peers.size,
        incoming: peers.size - outgoing,
        outgoing,
        white_peers: tried,
        grey_peers: untried,
      };
    },

    get_sync_status: (_, { isPublic }) => ({
      synced: sync.isSynced,
      height: chain.height,
      target_height: sync.targetHeight,
      progress: sync.isSynced ? 1 : Math.min(chain.height, sync.targetHeight - 1) / sync.targetHeight,
      peers: peers.size,
      seconds_left: rounded(sync.secondsLeft),
      warnings: healthOf(node, isPublic).warnings,
    }),

    get_chain_events: ({ limit = DEFAULT_CHAIN_EVENTS }) => {
      const events = allEvents.slice(0, limit);
      return { events, count: events.length, current_height: chain.height, current_tip: chain.tip.hash };
    },

    get_peers: (_, { isPublic }) => (isPublic ? redacted(peerList()) : peerList()),

    add_peer: ({ address }) => {
      p2p.addPeer(address);
      return { added: true };
    },

    get_bans: () => ({ bans: bans.list() }),

    set_ban: ({ target, seconds = BAN_SECONDS }) => setOperatorBan(p2p, target, seconds),
  };
}
