import type { Handlers } from '../../../api/method.js';
import type { activityMethods } from '../../../api/methods/activity.js';
import type { NodeContext } from '../../context.js';

export function activityHandlers({ p2p, recentLog }: NodeContext): Handlers<typeof activityMethods> {
  const { peers, upload, listed } = p2p;
  return {
    get_traffic: () => ({
      bytes_sent: peers.traffic.sent,
      bytes_received: peers.traffic.received,
      max_inbound: p2p.places.inbound,
      max_outbound: p2p.places.outbound,
      max_upload_bytes_per_sec: upload?.bytesPerSecond ?? null,
      waiting_answers: upload?.waiting ?? 0,
      upload_overruns: upload?.overruns ?? 0,
      listed_only: listed !== undefined,
      turned_away: listed?.turnedAway ?? 0,
    }),

    get_recent_log: ({ limit }) => ({ lines: recentLog.newest(limit) }),
  };
}
